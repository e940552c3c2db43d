"""The input rows that were added, removed or revised.

Rows are compared by what they mean, so that a new export's order, file names and formats of
dates change nothing.
"""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import polars as pl

from lambdamu.history.repeats import may_repeat
from lambdamu.ingest.conversion import type_sources
from lambdamu.release.manifest import stored_sources, stored_study
from lambdamu.release.reading import Release

_PLACE = ("record", "file", "row")
_SPAN = ("year", "first_day", "last_day")
# What makes a changed row the same thing revised, tried in order.
_IDENTITIES = {
    "outages": (("id", "asset", "step"), ("id",), ("asset", "class", "start"), ("asset", "end")),
    "assets": (("asset", "installed"), ("asset",)),
    "populations": (("class", *_SPAN),),
    "counts": (("class", *_SPAN, "origin", "cause"),),
    "served": (_SPAN,),
    "daily": (("day",),),
}


@dataclass(frozen=True)
class RowChanges:
    """One source's changes. `revised` has each old value beside the new, as `old_<column>`."""

    added: pl.DataFrame
    removed: pl.DataFrame
    revised: pl.DataFrame

    def counts(self) -> dict[str, int]:
        """How many rows changed in each way."""
        return {change: rows.height for change, rows in vars(self).items()}

    def listed(self, most: int | None) -> list[dict[str, Any]]:
        """Up to `most` rows of each kind of change, with their places and values."""
        return [
            _entry(change, row)
            for change, rows in vars(self).items()
            for row in rows.sort("record").slice(0, most).iter_rows(named=True)
        ]


def row_changes(old: Release, new: Release) -> dict[str, RowChanges]:
    """The changes of each source that either release has."""
    before, after = _current_rows(old), _current_rows(new)
    changes = {}
    for name in after | before:
        was = before[name] if name in before else after[name].clear()
        now = after[name] if name in after else was.clear()
        values = [
            column for column in now.columns if column in was.columns and column not in _PLACE
        ]
        was, now, _ = _pair(was, now, values)
        was, now = (
            _with_class(rows, sources.get("assets") if name == "outages" else None).select(
                *_PLACE, "of_class", *values
            )
            for rows, sources in ((was, before), (now, after))
        )
        changes[name] = _find_revisions(was, now, _IDENTITIES[name])
    return changes


def _current_rows(release: Release) -> dict[str, pl.DataFrame]:
    """Each source's data rows, less those that a later row revises."""
    typed = type_sources(stored_sources(release), stored_study(release))
    sources = {
        name: source.rows.filter(~pl.col("not_data")).drop(
            "not_data", "filtered", "origin", "^.*_(is_utc|precision)$", strict=False
        )
        for name, source in typed.items()
    }
    log = sources.get("outages")
    if log is not None and "id" in log.columns:
        key = [name for name in _IDENTITIES["outages"][0] if name in log.columns]
        repeated = log.filter(may_repeat(log["id"]))
        revised = repeated.filter(~pl.struct(key).is_last_distinct())["record"]
        sources["outages"] = log.filter(~pl.col("record").is_in(revised.implode()))
    return sources


def _with_class(rows: pl.DataFrame, register: pl.DataFrame | None) -> pl.DataFrame:
    of_class = pl.col("class") if "class" in rows.columns else pl.lit(None, pl.String)
    if register is not None and _has(register, "class") and _has(rows, "asset"):
        named = register.filter(pl.col("asset").is_in(rows["asset"].drop_nulls().implode()))
        known = named.unique("asset", keep="last")
        listed = pl.col("asset").replace_strict(
            known["asset"], known["class"], default=None, return_dtype=pl.String
        )
        of_class = pl.coalesce(listed, of_class)
    return rows.with_columns(of_class=of_class)


def _has(rows: pl.DataFrame, column: str) -> bool:
    return column in rows.columns and rows[column].count() > 0


def _find_revisions(
    old: pl.DataFrame, new: pl.DataFrame, identities: tuple[tuple[str, ...], ...]
) -> RowChanges:
    """Of the rows that have no equal in the other release, pair those that are the same thing."""
    revised = [_side_by_side(old.clear(), new.clear())]
    for identity in identities:
        key = [name for name in identity if name in new.columns]
        if key and (identity[0] in key or identity[0] not in ("id", "asset")):
            keyed = pl.any_horizontal(pl.col(key[:1] if key[0] == "id" else key).is_not_null())
            _, _, pairs = _pair(old.filter(keyed), new.filter(keyed), key)
            was = pairs.select(record="old").join(old, on="record", maintain_order="left")
            now = pairs.select(record="new").join(new, on="record", maintain_order="left")
            revised.append(_side_by_side(was, now))
            old, new = (
                old.join(was, on="record", how="anti"),
                new.join(now, on="record", how="anti"),
            )
    return RowChanges(added=new, removed=old, revised=pl.concat(revised))


def _pair(
    old: pl.DataFrame, new: pl.DataFrame, key: list[str]
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """Match rows that agree on `key` one to one. Return the unmatched of each, and the pairs."""

    def keyed(rows: pl.DataFrame, side: str) -> pl.DataFrame:
        hashed = rows.select(pl.col("record").alias(side), key=pl.struct(key).hash())
        position = pl.int_range(pl.len())
        first = pl.when(pl.col("key").ne_missing(pl.col("key").shift())).then(position)
        return hashed.sort("key", side).with_columns(nth=position - first.forward_fill())

    pairs = keyed(old, "old").join(keyed(new, "new"), on=["key", "nth"]).select("old", "new")
    record = pl.col("record")
    return (
        old.filter(~record.is_in(pairs["old"].implode())),
        new.filter(~record.is_in(pairs["new"].implode())),
        pairs,
    )


def _side_by_side(old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    return new.hstack(old.select(pl.all().name.prefix("old_")))


def _entry(change: str, row: dict[str, Any]) -> dict[str, Any]:
    row = {key: str(value) if isinstance(value, datetime) else value for key, value in row.items()}
    names = [key for key in row if key not in (*_PLACE, "of_class") and not key.startswith("old_")]
    entry = {"change": change, "class": row["of_class"], "file": row["file"], "row": row["row"]}
    entry["values"] = {name: row[name] for name in names if row[name] is not None}
    if change == "revised":
        entry |= {"old_file": row["old_file"], "old_row": row["old_row"]}
        differing = (name for name in names if row[f"old_{name}"] != row[name])
        entry["old_values"] = {name: row[f"old_{name}"] for name in differing}
    return entry
