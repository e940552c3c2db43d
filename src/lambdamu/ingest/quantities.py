"""Types a source's number columns, in our units."""

import polars as pl

from lambdamu.ingest.cells import Findings, says_still_out
from lambdamu.ingest.numbers import clock_hours, not_understood, read_numbers
from lambdamu.ingest.tables import NAME_COLUMNS, TIME_COLUMNS
from lambdamu.study.sources import HOURS_PER_UNIT, KM_PER_UNIT

_CONVERSIONS = {
    **{f"duration_{unit}": ("duration_hours", hours) for unit, hours in HOURS_PER_UNIT.items()},
    **{f"length_{unit}": ("length_km", km) for unit, km in KM_PER_UNIT.items()},
    **{f"disconnected_{unit}": ("disconnected_km", km) for unit, km in KM_PER_UNIT.items()},
}
_COUNTS = ("year", "units", "failures", "customers", "customers_interrupted", "customers_served")


def read_quantities(found: Findings) -> list[pl.Series]:
    """Give each number column under its typed name. Of two units in two files, both count."""
    names = [
        name
        for name in found.source.COLUMNS
        if name in found.raw.headers and name not in (*NAME_COLUMNS, *TIME_COLUMNS)
    ]
    columns: dict[str, pl.Series] = {}
    for name, numbers in read_numbers(found, names, _COUNTS).items():
        typed, factor = _CONVERSIONS.get(name, (name, 1.0))
        values = numbers * factor
        failed = not_understood(found.rows[name], values)
        if typed in ("duration_hours", "hours") and len(failed):
            values, failed = _with_clocks(found, name, values, failed)
        found.cannot_read(name, failed, typed)
        if name in found.how:
            found.how[typed] = found.how.pop(name)
        columns[typed] = columns[typed].fill_null(values) if typed in columns else values
    return [values.alias(name) for name, values in columns.items()]


def _with_clocks(
    found: Findings, name: str, values: pl.Series, failed: pl.Series
) -> tuple[pl.Series, pl.Series]:
    """Read cells such as 1:30. Words such as "still out" are a missing duration."""
    text = found.rows[name].gather(failed)
    distinct = text.unique()
    readings = distinct.to_frame("text").select(clock_hours(pl.col("text"))).to_series()
    hours = text.replace_strict(distinct, readings)
    short = failed.filter(hours.is_not_null() & (text.str.count_matches(":") == 1))
    if len(short) and not name.endswith("hours"):
        found.warnings.append(
            f'{found.place(name, short[0])}: durations such as "{found.rows[name][short[0]]}" are '
            "read as hours and minutes. Map the column as duration_hours to confirm it."
        )
    unread = hours.is_null() & ~pl.select(says_still_out(pl.lit(text))).to_series()
    return values.scatter(failed, hours), failed.filter(unread)
