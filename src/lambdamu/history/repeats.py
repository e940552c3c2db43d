"""Finds repeated ids among millions."""

import polars as pl


def may_repeat(ids: pl.Series) -> pl.Series:
    """Mark every id that comes more than once, and once in an age another with the same hash.

    Sorting hashes is much quicker than grouping texts.
    """
    hashes = ids.hash()
    in_order = hashes.filter(ids.is_not_null()).sort()
    twice = in_order.filter(in_order == in_order.shift())
    return hashes.is_in(twice.implode()) & ids.is_not_null()
