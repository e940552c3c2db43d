"""Models of a class's repair times."""

from dataclasses import replace

import numpy as np

from lambdamu.history.class_history import ClassHistory
from lambdamu.stats.lifetimes import LifeComparison, Lifetimes, compare_lives

_HALF_DAY_HOURS = 12.0
_SAME_DAY = "Most repairs ended on the day they began, so dates alone give no mean time."


def repair_sample(history: ClassHistory) -> Lifetimes:
    """The failures' repair times in hours. Those of unknown duration are left out.

    A repair still going on is censored, and a zero is shorter than the log can show. Dates that
    lie k days apart stand for k days, give or take a half: the chance of k or more is the mean of
    R(t) over the k-th day, and its value at the middle is far nearer to that than at either end.
    """
    failures = history.failures
    known = np.isfinite(failures.hours)
    hours, ongoing = np.maximum(failures.hours[known], 0.0), failures.ongoing[known]
    slack = np.where(failures.hours_to_the_day[known], _HALF_DAY_HOURS, 0.0)
    # A day on which the clocks change has 23 or 25 hours.
    hours = np.where((slack > 0) & ~ongoing, np.round(hours / 24) * 24, hours)
    upper = np.where(ongoing, np.inf, hours + slack)
    return Lifetimes.from_intervals(np.maximum(hours - slack, 0.0), upper)


def fit_repairs(
    history: ClassHistory, confidence: float, rng: np.random.Generator
) -> LifeComparison:
    """Fit every family to the repair times, in hours, and choose one."""
    sample = repair_sample(history)
    if not sample.failures:
        return LifeComparison((), None, "No repair model was fitted: no repair has a known end.")
    found = compare_lives(sample, confidence=confidence, rng=rng, prefer="lognormal")
    failures = history.failures
    ended = np.isfinite(failures.hours) & ~failures.ongoing
    instant = ended & (failures.hours == 0)
    same_day = np.count_nonzero(instant & failures.hours_to_the_day)
    zeros = np.count_nonzero(instant) - same_day
    if same_day + zeros == sample.failures:
        how = "on the day they began, and the log has no times" if same_day else "at once"
        return LifeComparison((), None, f"No repair model was fitted: all repairs ended {how}.")

    reason = found.reason
    if same_day > sample.failures / 2:
        found = _without_means(found)
        reason += f" {_SAME_DAY}"
    elif zeros > sample.failures / 10 and found.adequate is False:
        reason += f" {zeros / sample.failures:.0%} of repairs took no time, as a reclose does."
    if unknown := np.count_nonzero(np.isnan(failures.hours)):
        reason += f" Left out for unknown duration: {unknown:,} of {failures.hours.size:,} repairs."
    return replace(found, reason=reason)


def _without_means(found: LifeComparison) -> LifeComparison:
    """Times far shorter than a day are extrapolated, and can be wrong by half or more."""
    fits = {
        fit.family: replace(fit, mean=None, b10=None, note=f"{fit.note or ''} {_SAME_DAY}".strip())
        if fit.distribution
        else fit
        for fit in found.candidates
    }
    chosen = fits[found.chosen.family] if found.chosen else None
    return replace(found, candidates=tuple(fits.values()), chosen=chosen)
