"""Finds the intervals that run into each other."""

import polars as pl


def entangled(rows: pl.DataFrame, key: str, start: str, reach: pl.Expr) -> pl.Series:
    """Mark every row of each `key` that has a row starting within the `reach` of the one before.

    `rows` are sorted by key and start. Overlaps are rare, so the work of resolving them is spent
    on these rows alone.
    """
    follows = (pl.col(key) == pl.col(key).shift()) & (pl.col(start) <= reach.shift())
    keys = rows.select(pl.col(key).filter(follows)).to_series()
    return rows[key].is_in(keys.implode()).fill_null(False)
