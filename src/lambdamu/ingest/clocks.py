"""Reads the time-of-day part of a cell, with its offset from UTC."""

import polars as pl

_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "cot": -5}
_ZONE_HOURS |= {"est": -5, "edt": -4, "cst": -6, "cdt": -5}
_ZONE_HOURS |= {"mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_CLOCK = (
    r"^(?<hour>[0-9]{1,2})(?:[:.h](?<minute>[0-5][0-9])"
    r"(?:[:.](?<second>[0-5][0-9]|60)(?:[.,:](?<fraction>[0-9]{1,9}))?)?)?"
    r"\s*(?:(?<half>[ap])\.?\s*m\.?|m\.|h|hrs?\.?|hs\.?|horas)?"
    rf"\s*(?<zone>{'|'.join(_ZONE_HOURS)})?"
    r"\s*(?:(?<sign>[-+−])(?<zone_hour>[01]?[0-9])(?::?(?<zone_minute>[0-5][0-9]))?(?:\[.*\])?)?$"
)


def read_clocks(texts: pl.Series) -> pl.DataFrame:
    """Give each distinct `clock` its `micros` since midnight (null if unreadable) and `offset`."""
    clock = pl.col("clock")
    parts = clock.str.to_lowercase().str.extract_groups(_CLOCK).struct.unnest()
    frame = texts.drop_nulls().unique().to_frame("clock").with_columns(parts)
    hour, half = pl.col("hour").cast(pl.Int64), pl.col("half")

    def number(name: str) -> pl.Expr:
        return pl.col(name).cast(pl.Int64).fill_null(0)

    hours = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + 12 * (half == "p"))
    fraction = pl.col("fraction").str.pad_end(6, "0").str.head(6).cast(pl.Int64).fill_null(0)
    micros = ((hours * 60 + number("minute")) * 60 + number("second")) * 1_000_000 + fraction
    is_valid = (
        (micros <= 86_400_000_000)
        & (half.is_null() | (hour <= 12) | ((half == "p") & (hour < 24)))
        & (half.is_not_null() | pl.col("minute").is_not_null())
    )
    shift = number("zone_hour") * 60 + number("zone_minute")
    offset_minutes = (
        pl.when(pl.col("sign").is_null())
        .then(pl.col("zone").replace_strict(_ZONE_HOURS, default=None, return_dtype=pl.Int64) * 60)
        .when(pl.col("sign") == "+")
        .then(shift)
        .otherwise(-shift)
    )
    # A spreadsheet's time is a fraction of a day, good to about a second.
    share = pl.when(clock.str.contains(r"^(?:0?[.,][0-9]+|[1-9][.,]?[0-9]*[eE]-0?[1-9])$")).then(
        clock.str.replace(",", ".")
    )
    of_day = (share.cast(pl.Float64) * 86_400).round().cast(pl.Int64) * 1_000_000
    return frame.select(
        "clock",
        micros=pl.coalesce(of_day, pl.when(is_valid).then(micros)),
        offset=offset_minutes * 60_000_000,
    )
