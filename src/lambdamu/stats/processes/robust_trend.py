"""The trend test that decides for a plain history, which has no calendar of days and years."""

import numpy as np

from lambdamu.stats.fleets.years import FEWEST_FAILURES, YearTable, student_test
from lambdamu.stats.processes.history import EventHistory
from lambdamu.stats.processes.trend import inside_window, laplace_by_asset
from lambdamu.stats.results import TestResult

_BLOCKS = 10
_FREEDOM = 2 * (_BLOCKS - 3)  # Student's own 8 would be too cautious beside a floor
_LUCK = 0.7  # the blocks' scatter is believed down to this share of what the gaps imply


def robust_trend(history: EventHistory, *, complete_gaps: bool = False) -> TestResult:
    """Test for a trend where units may be unlike, gaps bursty or regular, and spells good or bad.

    It is `laplace_by_asset` over the root of a dispersion: the scatter of ten blocks about a
    log-linear trend, or most of what shuffling each unit's gaps gives if that is more.

    Units that start new and renew have an early rate unlike their later one. `complete_gaps` ends
    each unit at its last failure, so that only a change in the gaps themselves is a trend.
    """
    if complete_gaps:
        history = _between_failures(history)
    plain = laplace_by_asset(history)
    if plain.statistic is None or plain.n < FEWEST_FAILURES:
        why = f"untested: fewer than {FEWEST_FAILURES} failures inside the window"
        return TestResult("block_trend", plain.n, None, None, why)
    dispersion = max(block_scatter(history), _LUCK * gap_dispersion(history), 1e-9)
    within = "complete gaps" if complete_gaps else "own window"
    method = f"each unit's {within}, scaled by {_BLOCKS} blocks and by the gaps, t({_FREEDOM})"
    statistic = plain.statistic / np.sqrt(dispersion)
    return student_test("block_trend", plain.n, statistic, _FREEDOM, method)


def gap_dispersion(history: EventHistory) -> float:
    """The variance of `laplace_by_asset` when each unit's gaps, the open one too, are shuffled.

    It is 1 on average for Poisson processes, and nears the gaps' squared coefficient of variation.
    """
    kept = inside_window(history)
    inside = np.bincount(history.unit[kept], minlength=history.units)
    length = history.end - history.entry
    last = np.zeros(history.units)
    last[history.unit[history.is_last]] = history.time[history.is_last]
    squares = np.bincount(history.unit, history.gaps**2, history.units) + (history.end - last) ** 2
    shuffled = (inside + 2) * ((inside + 1) * squares - length**2)
    return float(shuffled[inside > 0].sum() / (inside @ length**2)) if kept.any() else 1.0


def block_scatter(history: EventHistory) -> float:
    """Pearson's dispersion about a log-linear trend, in blocks that expect equal failures."""
    kept = inside_window(history)
    if not kept.any():
        return 1.0
    # Each unit is expected to fail at its own rate, so that a lemon that leaves is no scatter.
    unit, position, counts = np.unique(history.unit[kept], return_inverse=True, return_counts=True)
    entry, end = history.entry[unit], history.end[unit]
    own = EventHistory.of(
        history.time[kept], position, entry=entry, end=end, size=counts / (end - entry)
    )
    block = np.minimum((own.exposure_share(own.time) * _BLOCKS).astype(np.int64), _BLOCKS - 1)
    edges = np.arange(_BLOCKS + 1.0)
    observed = np.bincount(block, minlength=_BLOCKS).astype(float)
    table = YearTable(edges, edges[1:] - 0.5, observed, np.full(_BLOCKS, observed.mean()), 1.0)
    return table.scatter(about_trend=True)[0]


def _between_failures(history: EventHistory) -> EventHistory:
    """Each unit from age 0, or from its first failure if it entered late, to its last failure."""
    opening = history.is_first & (history.entry[history.unit] > 0)
    entry = history.entry.copy()
    entry[history.unit[opening]] = history.time[opening]
    return EventHistory.of(history.time[~opening], history.unit[~opening], entry=entry)
