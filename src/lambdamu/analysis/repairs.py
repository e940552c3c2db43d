"""Models of a class's repair times."""

from dataclasses import replace

import numpy as np

from lambdamu.analysis import life_sentences as sentences
from lambdamu.history.class_history import ClassHistory
from lambdamu.stats.lifetimes import LifeComparison, Lifetimes, compare_lives

_HALF_DAY_HOURS = 12.0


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
    sample, failures = repair_sample(history), history.failures
    if not sample.failures:
        return LifeComparison((), None, sentences.NO_KNOWN_END)
    instant = (failures.hours == 0) & ~failures.ongoing
    same_day = np.count_nonzero(instant & failures.hours_to_the_day)
    zeros = np.count_nonzero(instant) - same_day
    if same_day + zeros == sample.failures:
        why = sentences.ALL_SAME_DAY if same_day else sentences.ALL_INSTANT
        return LifeComparison((), None, why)

    found = compare_lives(sample, confidence=confidence, rng=rng, prefer="lognormal")
    reasons = [found.reason]
    if same_day > sample.failures / 2:
        found = _without_means(found)
        reasons.append(sentences.MOSTLY_SAME_DAY)
    elif zeros > sample.failures / 10:
        reasons.append(sentences.MANY_INSTANT.format(share=zeros / sample.failures))
    if unknown := np.count_nonzero(np.isnan(failures.hours)):
        repairs = failures.hours.size
        reasons.append(sentences.SOME_DURATIONS_UNKNOWN.format(unknown=unknown, repairs=repairs))
    return replace(found, reason=" ".join(reasons))


def _without_means(found: LifeComparison) -> LifeComparison:
    """Times far shorter than a day are extrapolated, and can be wrong by half or more."""
    fits = {fit.family: fit for fit in found.candidates}
    for family, fit in fits.items():
        if fit.distribution:
            note = f"{fit.note or ''} {sentences.MOSTLY_SAME_DAY}".strip()
            fits[family] = replace(fit, mean=None, b10=None, note=note)
    chosen = fits[found.chosen.family] if found.chosen else None
    return replace(found, candidates=tuple(fits.values()), chosen=chosen)
