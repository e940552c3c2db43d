"""The whole comparison of two releases, as plain data."""

from typing import Any

from lambdamu.errors import LambdamuError
from lambdamu.release.changes import figures
from lambdamu.release.changes.rows import row_changes
from lambdamu.release.reading import Release

_MOST_IN_MANIFEST = 20


def compare(old: Release, new: Release, most_rows: int | None) -> dict[str, Any]:
    """What moved from `old` to `new`. Up to `most_rows` of each source's changes are listed."""
    before, after = (set(release["indices"]["class"]) for release in (old, new))
    return {
        "old": old.manifest["id"],
        "new": new.manifest["id"],
        "classes": {"added": sorted(after - before), "removed": sorted(before - after)},
        "indices": figures.moved_indices(old, new),
        "decisions": figures.moved_decisions(old, new),
        "restated": figures.restated_periods(old, new),
        "settings": figures.changed_keys(old.manifest["study"], new.manifest["study"]),
        "versions": figures.changed_keys(old.manifest["versions"], new.manifest["versions"]),
        "rows": {
            name: {**changes.counts(), "listed": changes.listed(most_rows)}
            for name, changes in row_changes(old, new).items()
        },
    }


def since_last_release(earlier: Release | None, new: Release) -> dict[str, Any] | None:
    """The short account that a manifest and its report carry. Each list has its full `count`."""
    if earlier is None:
        return None
    try:
        changes = compare(earlier, new, most_rows=0)
    except LambdamuError:
        return None  # a damaged earlier release must not stop a sound one
    rescaled = {move["class"] for move in changes["indices"] if move["column"] == "exposure_unit"}
    rates = [
        move
        for move in changes["indices"]
        if move["column"] == "failure_rate"
        and move["class"] not in rescaled
        and None not in (move["old"], move["new"])
    ]
    rates.sort(key=lambda move: -abs(move["new"] - move["old"]) / max(move["new"], move["old"]))
    spans = sorted({(move["first_day"], move["last_day"]) for move in changes["restated"]})
    lists = {
        "classes_added": changes["classes"]["added"],
        "classes_removed": changes["classes"]["removed"],
        "failure_rates": rates,
        "decisions": changes["decisions"],
        "restated_periods": [{"first_day": first, "last_day": last} for first, last in spans],
        "settings": changes["settings"],
    }
    return {
        "id": earlier.manifest["id"],
        "created": earlier.manifest["created"],
        "rows": {
            name: {change: rows[change] for change in ("added", "removed", "revised")}
            for name, rows in changes["rows"].items()
        },
        **{
            name: {"count": len(items), "listed": items[:_MOST_IN_MANIFEST]}
            for name, items in lists.items()
        },
    }
