"""Settles day against month from a source's dates as a whole."""

import re
from collections.abc import Mapping

import polars as pl

from lambdamu.ingest.cells import Findings

# One order stands against a few dates in the other if it has this many times their number.
_OVERWHELMING = 10

_DAY, _MONTH = pl.col("day_first"), pl.col("month_first")


def settle_order(found: Findings, dates: Mapping[str, pl.DataFrame]) -> dict[str, bool]:
    """Say for each file that needs it whether the day comes first.

    `dates` gives for each column its distinct dates by `file`: their readings, their number of
    `cells` and their first `record`.
    """
    seen = pl.concat(frame.with_columns(column=pl.lit(name)) for name, frame in dates.items())
    seen = seen.filter(_DAY.ne_missing(_MONTH)).sort("record", "column")
    files = seen.partition_by("file", as_dict=True)
    if (given := _given(found)) is not None:
        _warn_of_strays(found, seen, given)
        return {file: given for (file,) in files}
    overall = _majority(seen)
    orders = {}
    for (file,), own in files.items():
        witnesses = sum(_votes(own))
        order = _majority(own) if witnesses else overall
        # A slip of the hand must not turn one file against all the others.
        if overall is not None and order != overall and witnesses < 3:
            order = None
        if order is None:
            _refuse(found, own, seen)
        else:
            _warn_of_strays(found, own, order)
            orders[file] = order
    return orders


def _given(found: Findings) -> bool | None:
    if found.source.day_first is None and found.source.date_format:
        lead = re.match(r"\W*%-?([dem])", found.source.date_format)
        return lead[1] != "m" if lead else None
    return found.source.day_first


def _votes(dates: pl.DataFrame) -> tuple[int, int]:
    cells = pl.col("cells")
    day, month = dates.select(
        day=cells.filter(_MONTH.is_null()).sum(), month=cells.filter(_DAY.is_null()).sum()
    ).row(0)
    return day, month


def _majority(dates: pl.DataFrame) -> bool | None:
    day, month = _votes(dates)
    if day == month or max(day, month) < _OVERWHELMING * min(day, month):
        return None
    return day > month


def _refuse(found: Findings, own: pl.DataFrame, seen: pl.DataFrame) -> None:
    evidence = own if all(_votes(own)) else seen
    if all(_votes(evidence)):
        day, month = (evidence.filter(x.is_null()).row(0, named=True) for x in (_MONTH, _DAY))
        raise found.ambiguity(
            day["column"],
            day["record"],
            f"has the day first, but {found.place(month['column'], month['record'])} has the "
            f'month first in "{month["date"]}". Correct the dates, or set day_first{found.where} '
            "to reject those in the other order.",
            "day_first",
        )
    first = own.row(0, named=True)
    one, other = (f"{first[key].day} {first[key]:%B}" for key in ("day_first", "month_first"))
    raise found.ambiguity(
        first["column"],
        first["record"],
        f"could be {one} or {other}, and no date in the file settles it. "
        f"Set day_first = true or false{found.where}.",
        "day_first",
    )


def _warn_of_strays(found: Findings, dates: pl.DataFrame, day_first: bool) -> None:
    strays = dates.filter((_DAY if day_first else _MONTH).is_null())
    if strays.height:
        first = strays.row(0, named=True)
        found.warnings.append(
            f"{found.place(first['column'], first['record'])}: dates are read with the "
            f"{'day' if day_first else 'month'} first, so {strays['cells'].sum():,} such as "
            f'"{first["date"]}" cannot be read. Check them, and day_first{found.where}.'
        )
