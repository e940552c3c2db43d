"""The published figures and the settings that moved."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

import polars as pl

from lambdamu.release.reading import Release

_INDICES = (
    *("failures", "outages", "exposure", "exposure_unit", "failure_rate", "failure_rate_lower"),
    *("failure_rate_upper", "interval_method", "outage_rate", "mttr_hours", "mttrs_hours"),
    *("inherent_unavailability_hours", "operational_unavailability_hours"),
)
DECIDED = ("homogeneous", "trend", "ageing", "process", "life_model", "repair_model")
# What happened in a period. Its bounds and fitted curve move with every later period.
_FACTS = ("failures", "outages", "exposure", "failure_hours", "outage_hours")
_CONTINUITY = ("saifi", "saidi_minutes", "maifi", "asifi", "asidi_minutes", "major_event_days")
_SPAN = ["first_day", "last_day"]


def moved_indices(old: Release, new: Release) -> list[dict[str, Any]]:
    """Each index that differs, for the classes that both releases have."""
    return _moved(old["indices"], new["indices"], ["class"], _INDICES)


def moved_decisions(old: Release, new: Release) -> list[dict[str, Any]]:
    """Each decision that differs."""
    return _moved(old["decisions"], new["decisions"], ["class"], DECIDED)


def restated_periods(old: Release, new: Release) -> list[dict[str, Any]]:
    """Each fact that differs, of the periods that both releases report."""
    spans = [release["periods"].select(_SPAN).unique() for release in (old, new)]
    shared = spans[0].join(spans[1], on=_SPAN)
    before, after = (release["periods"].join(shared, on=_SPAN) for release in (old, new))
    return [
        *_moved(before, after, [*_SPAN, "class"], _FACTS, outer=True),
        *_moved(old["continuity"], new["continuity"], [*_SPAN, "scope"], _CONTINUITY),
    ]


def changed_keys(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Each key of two nested mappings whose value differs."""
    before, after = dict(_flattened(old)), dict(_flattened(new))
    return [
        {"key": key, "old": before.get(key), "new": after.get(key)}
        for key in after | before
        if before.get(key) != after.get(key)
    ]


def _flattened(keys: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in keys.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        elif value != []:
            yield prefix + key, value


def _moved(
    old: pl.DataFrame,
    new: pl.DataFrame,
    key: list[str],
    columns: tuple[str, ...],
    outer: bool = False,
) -> list[dict[str, Any]]:
    both = new.select(*key, *columns).join(
        old.select(*key, *columns), on=key, how="full" if outer else "inner", coalesce=True
    )
    moves = []
    for column in columns:
        was, now = pl.col(f"{column}_right"), pl.col(column)
        differs = was.ne_missing(now)
        if new.schema[column] == pl.Float64:
            differs &= ~now.is_close(was, rel_tol=1e-9).fill_null(False)
        rows = both.filter(differs).select(*key, column=pl.lit(column), old=was, new=now)
        moves += rows.to_dicts()
    moves.sort(key=lambda move: [move[name] for name in key])
    return [
        {name: str(value) if isinstance(value, date) else value for name, value in move.items()}
        for move in moves
    ]
