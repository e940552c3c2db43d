"""An interval for the mean of very skewed times, such as repairs."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtri, ndtri, stdtrit

from lambdamu.errors import InputError
from lambdamu.stats.lifetimes.sample import check_confidence, checked_times
from lambdamu.stats.results import Estimate, Floats

_WIDEST_SIGMA = 2.5


def mean_interval(times: ArrayLike, confidence: float = 0.95) -> Estimate:
    """The mean of complete times, with bounds that allow for a long tail not yet seen.

    Zeros are allowed. With one time, or none that differ, there are no bounds.
    """
    check_confidence(confidence)
    ordered = np.sort(checked_times("times", times))
    n = ordered.size
    if not n:
        raise InputError("There are no times to take the mean of.")
    mean = float(ordered.mean())
    if ordered[0] == ordered[-1]:
        return Estimate(mean)
    tail = (1 - confidence) / 2
    margin = float(-stdtrit(n - 1, tail) * ordered.std(ddof=1) / mean / math.sqrt(n))
    upper = max(mean * math.exp(min(margin, 5)), _lognormal_bound(ordered, tail))
    return Estimate(mean, mean * math.exp(-margin), upper)


def _lognormal_bound(ordered: Floats, tail: float) -> float:
    logs = np.log(ordered[ordered > 0])
    n = logs.size
    if n < 2:
        return 0.0
    variance = float(logs.var(ddof=1))
    most = min(variance * (n - 1) / chdtri(n - 1, 1 - tail), max(_WIDEST_SIGMA**2, variance))
    margin = math.hypot(ndtri(tail) * math.sqrt(most / n), (most - variance) / 2)
    return math.exp(min(logs.mean() + variance / 2 + margin, 700)) * n / ordered.size
