"""Goodness of fit under censoring, late entry and rounding, by parametric bootstrap.

Time is measured on the model's own clock: the failures that it expects, by each age, of the units
then at risk. If the model is right, failures are a Poisson process of rate 1 on that clock,
whatever the censoring and entry. The statistics compare observed with expected failures along it.
Each replicate draws failures from the model for the same risk sets, and re-estimates the
parameters by one scoring step, so its cost does not depend on the size of the sample.
"""

from dataclasses import replace

import numpy as np

from lambdamu.stats.distributions import Distribution
from lambdamu.stats.lifetimes.fitting import LifeFit
from lambdamu.stats.lifetimes.sample import Lifetimes
from lambdamu.stats.lifetimes.tally import resolution
from lambdamu.stats.results import Floats, TestResult

FEWEST_FAILURES = 8
_MOST_FAILURES = 2_000_000
_REPLICATES = 999
_CELLS = 32
_BINS = 1024
# Cells narrow towards both ends of the clock, where Anderson-Darling looks hardest.
_EDGES = (1 - np.cos(np.linspace(0, np.pi, _CELLS + 1))) / 2
_WIDTHS = np.diff(_EDGES)
_TESTS = ("anderson_darling", "kolmogorov_smirnov")


def goodness_of_fit(
    sample: Lifetimes, fit: LifeFit, *, rng: np.random.Generator | None = None
) -> tuple[TestResult, TestResult]:
    """Test a fit against its own sample: the Anderson-Darling kind, then Kolmogorov-Smirnov.

    Without `rng` a fixed seed is used, so that the answer is repeatable.
    """
    return Bootstrap(sample, rng or np.random.default_rng(0)).test(fit)


class Bootstrap:
    """Tests any number of fits of one sample, all against the same random draws."""

    def __init__(self, sample: Lifetimes, rng: np.random.Generator) -> None:
        self._failures = failures = sample.failures
        self.obstacle = None
        if failures < FEWEST_FAILURES:
            self.obstacle = f"a test needs {FEWEST_FAILURES} completed times"
        elif failures > _MOST_FAILURES:
            self.obstacle = f"a test takes at most {_MOST_FAILURES:,} completed times"
        if self.obstacle:
            return
        tally = sample.tally.condensed(_BINS)
        exact, spans = sample.tally.exact, tally.spans
        # Ties among exact times betray rounding, which no continuous model would survive.
        half = (resolution(exact.time) or 0.0) / 2 if (exact.count > 1).any() else 0.0
        self._lower = np.concatenate([np.maximum(exact.time - half, 0.0), spans.lower])
        self._upper = np.concatenate([exact.time + half, spans.upper])
        self._repeats = np.concatenate([exact.count, spans.count]).astype(int)
        self._is_exact = not half and not spans.count.size
        self._others = np.concatenate([tally.survivors.time, tally.entries.time])
        self._leaving = np.concatenate(
            [np.ones(failures), tally.survivors.count, -tally.entries.count]
        )
        self._position = rng.random(failures)
        expected = failures * _WIDTHS
        self._noise = (rng.poisson(expected, (_REPLICATES, _CELLS)) - expected) / np.sqrt(expected)

    @np.errstate(all="ignore")
    def test(self, fit: LifeFit) -> tuple[TestResult, TestResult]:
        if self.obstacle or fit.distribution is None:
            return self._untested(self.obstacle or "the family was not fitted")
        residual, ages = self._residuals(fit.distribution)
        scores = _scores(fit.distribution, fit, ages)
        if not (np.isfinite(residual).all() and np.isfinite(scores).all()):
            return self._untested("the model leaves these times no room to differ")
        bridge = _bridge(scores)
        observed, replicates = _statistics(residual @ bridge), _statistics(self._noise @ bridge)
        method = f"parametric bootstrap, {_REPLICATES} replicates"
        first, second = (
            TestResult(name, self._failures, float(seen), _p_value(seen, drawn), method)
            for name, seen, drawn in zip(_TESTS, observed, replicates, strict=True)
        )
        return first, second

    def _untested(self, why: str) -> tuple[TestResult, TestResult]:
        first, second = (TestResult(name, self._failures, None, None, why) for name in _TESTS)
        return first, second

    def _failure_hazards(self, model: Distribution) -> Floats:
        """H at each failure. One known only to an interval is drawn within it, from the model."""
        start = np.repeat(model.cumulative_hazard(self._lower), self._repeats)
        if self._is_exact:
            return start
        start[np.repeat(self._lower == 0, self._repeats)] = 0.0
        end = np.repeat(model.cumulative_hazard(self._upper), self._repeats)
        return np.where(end > start, start - np.log1p(self._position * np.expm1(start - end)), end)

    def _residuals(self, model: Distribution) -> tuple[Floats, Floats]:
        """Standardised observed less expected failures in each cell, and the age at its middle."""
        hazard = np.concatenate(
            [self._failure_hazards(model), model.cumulative_hazard(self._others)]
        )
        order = np.argsort(hazard)
        order = order[np.isfinite(hazard[order])]
        knots, leaving = np.append(0.0, hazard[order]), self._leaving[order]
        at_risk = np.maximum(self._leaving.sum() - np.cumsum(leaving) + leaving, 0.0)
        clock = np.append(0.0, np.cumsum(at_risk * np.diff(knots)))
        total = clock[-1]
        # A failure that set the start of the support, or stopped the clock, is not at random.
        failed = clock[1:][(order < self._failures) & (knots[1:] > 0)]
        stopped = failed.size > 0 and failed[-1] == total
        counts = (
            np.diff(
                np.searchsorted(failed[: failed.size - stopped], _EDGES[1:-1] * total),
                prepend=0,
                append=failed.size - stopped,
            )
            + stopped * _WIDTHS
        )
        middles = np.interp((_EDGES[:-1] + _WIDTHS / 2) * total, clock, knots)
        residual = (counts - total * _WIDTHS) / np.sqrt(self._failures * _WIDTHS)
        return residual, model.time_at_hazard(middles)


def _scores(model: Distribution, fit: LifeFit, ages: Floats) -> Floats:
    """How each estimated parameter moves the standardised cells: one column each."""
    base = np.log(model.hazard(ages))
    scores = np.empty((_CELLS, len(fit.standard_errors)))
    for column, (name, error) in enumerate(fit.standard_errors.items()):
        moved = replace(model, **{name: model.parameters[name] + 1e-5 * error})
        scores[:, column] = (np.log(moved.hazard(ages)) - base) * np.sqrt(_WIDTHS)
    # Moving the start of the support past an age ends its hazard: that is no smooth change.
    return np.where(np.isneginf(scores), 0.0, scores)


def _bridge(scores: Floats) -> Floats:
    """The matrix that re-estimates the parameters, then sums the cells into a tied-down path."""
    lengths = np.linalg.norm(scores, axis=0)
    basis = np.linalg.qr(scores[:, lengths > 1e-12])[0]
    path = np.cumsum((np.eye(_CELLS) - basis @ basis.T) * np.sqrt(_WIDTHS), axis=1)
    return path[:, :-1] - path[:, -1:] * _EDGES[1:-1]


def _statistics(path: Floats) -> tuple[Floats, Floats]:
    share = _EDGES[1:-1]
    weight = (_WIDTHS[1:] + _WIDTHS[:-1]) / 2 / (share * (1 - share))
    return np.einsum("...j,...j,j->...", path, path, weight), np.abs(path).max(axis=-1)


def _p_value(observed: Floats, replicates: Floats) -> float:
    return (1 + int(np.count_nonzero(replicates >= observed))) / (1 + replicates.size)
