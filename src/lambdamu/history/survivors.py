"""Detects a register that lists only the assets that are still there."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from lambdamu.history import sentences
from lambdamu.history.ledger import Ledger
from lambdamu.history.window import Window

_FEWEST_ROWS = 3
_LEAST_SHARE = 0.03
_LEAST_CHANGE = 0.04  # between the window's halves: less cannot pass for a trend
_CRITICAL_Z = 2.0


@dataclass(frozen=True)
class Survivors:
    """The classes whose register lacks many assets, and those whose trend that spoils."""

    suspected: frozenset[str] = frozenset()
    untestable: frozenset[str] = frozenset()


def check_survivors(
    fates: pl.DataFrame, registered: list[str], ledger: Ledger, window: Window
) -> Survivors:
    """Warn where many rows have no place in the register.

    A row without a place has no class in the register, so it casts doubt on every class, unless
    the log has classes of its own that agree with the register's.
    """
    fates = fates.filter(pl.col("start") >= window.start)
    if fates["placed"].all():
        return Survivors()
    agreement = fates.filter("placed").select(
        pl.col("class").eq_missing(pl.col("logged_class")).mean()
    )
    pools = {tuple(registered): fates}
    if (agreement.item() or 0) > 0.9 and not fates.filter(~pl.col("placed"))[
        "logged_class"
    ].has_nulls():
        doubtful = fates.filter((~pl.col("placed")).any().over("logged_class"))
        pools = {
            names: rows
            for names, rows in doubtful.partition_by("logged_class", as_dict=True).items()
            if names[0] in registered
        }
    pools = {names: rows for names, rows in pools.items() if _has_many_gaps(rows)}
    if pools:
        ledger.warn(sentences.SURVIVORS, share=_unplaced_share(pl.concat(pools.values())))
    spoiled = {names: rows for names, rows in pools.items() if _share_changes(rows, window)}
    classes = frozenset(name for names in spoiled for name in names)
    if classes:
        early, late = _by_half(pl.concat(spoiled.values()), window)
        named = sentences.listing(sorted(classes))
        ledger.warn(sentences.SURVIVORS_FAKE_TREND, early=early, late=late, classes=named)
    return Survivors(frozenset(name for names in pools for name in names), classes)


def _unplaced_share(rows: pl.DataFrame) -> float:
    return float((~rows["placed"]).sum()) / max(rows.height, 1)


def _has_many_gaps(rows: pl.DataFrame) -> bool:
    return (~rows["placed"]).sum() >= _FEWEST_ROWS and _unplaced_share(rows) >= _LEAST_SHARE


def _by_half(rows: pl.DataFrame, window: Window) -> tuple[float, float]:
    early = rows["start"] < (window.start + window.end) // 2
    return _unplaced_share(rows.filter(early)), _unplaced_share(rows.filter(~early))


def _share_changes(rows: pl.DataFrame, window: Window) -> bool:
    """Cochran and Armitage's test of a trend in a proportion, with time as the score."""
    correlation = rows.select(pl.corr(pl.col("placed").cast(pl.Float64), "start")).item()
    early, late = _by_half(rows, window)
    z = abs(correlation or 0) * np.sqrt(rows.height)
    return bool(z > _CRITICAL_Z and abs(late - early) >= _LEAST_CHANGE)
