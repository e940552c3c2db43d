"""Warns of what an experienced analyst would notice in a log."""

import math
from datetime import date
from itertools import groupby

import numpy as np
import polars as pl

from lambdamu.history import sentences
from lambdamu.history.clock import DAY
from lambdamu.history.ledger import Ledger
from lambdamu.history.window import Window

_BY_CHANCE = 0.01  # a gap that chance would leave more often than this is not worth a warning
_SHORTEST_GAP_DAYS = 28
_DOZENS = 24
_MUCH_MERGED = 0.05
_YEAR = 365.25 * DAY


def check_coverage(rows: pl.DataFrame, ledger: Ledger, window: Window) -> None:
    """Look for time in the window with no records, and for many records at one instant."""
    starts = rows.select("start").filter(pl.col("start") >= window.start)
    instants = starts["start"].sort().rle().struct.unnest().rename({"value": "start"})
    instants = instants.with_columns(day=window.clock.day(pl.col("start")))
    if instants.is_empty():
        return
    days = instants.group_by("day").agg(pl.col("len").sum()).sort("day")
    _check_edges(days["day"], ledger, window)
    _check_months(days, ledger)
    crowd = instants.top_k(1, by=["len", "start"])
    count = crowd["len"].item()
    usual = (starts.height - count) / max(instants.height - 1, 1)
    if count >= _DOZENS and count >= 10 * usual:
        time = crowd.select(window.clock.text(pl.col("start"))).item()
        ledger.warn(sentences.ONE_INSTANT, count=count, time=time)


def check_outages(outages: pl.DataFrame, ledger: Ledger, classes: pl.Series) -> None:
    """Look for outages that last for years, and for classes that lose much to merging."""
    years = (pl.col("until") - pl.col("start")) / _YEAR
    long = outages.select("file", "row", years=years).filter(pl.col("years") > 1)
    if long.height:
        longest = long.sort("years", descending=True, maintain_order=True).row(0, named=True)
        ledger.warn(sentences.LONG_OUTAGES, count=long.height, **longest)
    merged = pl.col("rows_merged").sum()
    shares = (
        outages.select("code", "kind", "rows_merged")
        .filter(pl.col("kind") == "failure")
        .group_by("code")
        .agg(share=merged / (merged + pl.len()))
        .filter(pl.col("share") > _MUCH_MERGED)
        .sort("code")
    )
    if shares.height:
        named = sentences.listing(classes.gather(shares["code"]))
        ledger.warn(sentences.MUCH_MERGED, classes=named, share=shares["share"].max())


def check_steps(rows: pl.DataFrame, merged: pl.DataFrame, ledger: Ledger) -> None:
    """Look for restoration steps of one outage that merging left apart."""
    if "step" not in ledger.source.rows.columns:
        return
    apart = rows.join(merged, on="record", how="anti").filter(pl.col("id").is_not_null())
    if extra := apart.height - apart.select("id", "asset").n_unique():
        ledger.warn(sentences.UNMERGED_STEPS, count=extra)


def _check_edges(days: pl.Series, ledger: Ledger, window: Window) -> None:
    length = (window.last_day - window.first_day).days + 1

    def is_wide(first: date, last: date, chance: float) -> bool:
        gap = (last - first).days
        return gap >= _SHORTEST_GAP_DAYS and (1 - gap / length) ** len(days) < chance

    if is_wide(window.first_day, days[0], _BY_CHANCE):
        ledger.warn(sentences.BEGINS_LATE, day=days[0], edge=window.first_day)
    if is_wide(days[-1], window.last_day, _BY_CHANCE):
        ledger.warn(sentences.STOPS_EARLY, day=days[-1], edge=window.last_day)
    if len(days) > 2:
        for stray, first, last in ((days[0], days[0], days[1]), (days[-1], days[-2], days[-1])):
            if (last - first).days > 365 and is_wide(first, last, _BY_CHANCE**2):
                ledger.warn(sentences.STRAY_DATE, day=stray)


def _check_months(days: pl.DataFrame, ledger: Ledger) -> None:
    months = days["day"].to_numpy().astype("datetime64[M]")
    counts = np.bincount((months - months[0]).astype(np.int64), weights=days["len"].to_numpy())
    typical = float(np.median(counts[counts > 0]))
    expected = min(typical, float(counts.mean()))
    gaps = []
    for empty, run in groupby(range(len(counts)), key=lambda month: counts[month] == 0):
        span = months[0] + np.array(list(run))
        if empty and len(counts) * math.exp(-expected * len(span)) < 5 * _BY_CHANCE:
            gaps.append(str(span[0]) if len(span) == 1 else f"{span[0]}/{span[-1]}")
    if gaps:
        named = sentences.listing(gaps).replace('"', "")
        ledger.warn(sentences.EMPTY_MONTHS, months=named, typical=round(typical))
