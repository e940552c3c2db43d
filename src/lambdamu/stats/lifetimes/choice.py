"""Fit several families to one sample, test them, and choose one with a reason."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lambdamu.errors import InputError
from lambdamu.stats.distributions import FAMILIES, family_named
from lambdamu.stats.lifetimes.fitting import MOST_BELOW_ZERO, Fitter, LifeFit
from lambdamu.stats.lifetimes.goodness import Bootstrap
from lambdamu.stats.lifetimes.sample import Lifetimes

_SMALL_LEAD = 2.0  # in AICc
_CLEAR_LEAD = 10.0


@dataclass(frozen=True)
class LifeComparison:
    """Every candidate, the one chosen (None if none could be fitted), and why.

    Where nothing fits, the closest is still chosen: `adequate` is then False, and the reason and
    its note say so. `adequate` is None where the chosen family was not tested.
    """

    candidates: tuple[LifeFit, ...]
    chosen: LifeFit | None
    reason: str
    adequate: bool | None = None

    def __getitem__(self, family: str) -> LifeFit:
        return {fit.family: fit for fit in self.candidates}[family]


def compare_lives(
    sample: Lifetimes,
    families: Sequence[str] = tuple(FAMILIES),
    *,
    confidence: float = 0.95,
    rng: np.random.Generator | None = None,
    prefer: str | None = None,
    intervals: bool | Collection[str] = True,
    goodness: bool | Collection[str] = True,
) -> LifeComparison:
    """Fit each family and choose by AICc, preferring the simplest within 2 of the best.

    `prefer` names the family that wins such a close contest among equally simple ones. The uniform
    and the Pareto, which declare some times impossible, must lead by 10.
    `intervals` and `goodness` say which families get profile-likelihood intervals and a bootstrap
    `fit_p_value`: all, none, or those named. Without `rng` a fixed seed is used.
    """
    if isinstance(families, str) or not families:
        raise InputError(f'families is {families!r}. Give a list of names, as ["weibull"].')
    if prefer is not None:
        family_named(prefer)
    fitter = Fitter(sample, confidence)
    fits = [fitter.fit(family, intervals=_wanted(family, intervals)) for family in families]
    untested = None
    if goodness and not fitter.obstacle:
        bootstrap = Bootstrap(sample, rng or np.random.default_rng(0))
        untested = bootstrap.obstacle
        fits = [
            replace(fit, fit_p_value=bootstrap.test(fit)[0].p_value)
            if _wanted(fit.family, goodness)
            else fit
            for fit in fits
        ]
    return _Rule(1 - confidence, prefer, sample.failures, untested).choose(tuple(fits))


def _wanted(family: str, which: bool | Collection[str]) -> bool:
    return which if isinstance(which, bool) else family in which


@dataclass(frozen=True)
class _Rule:
    """How one of the fits is chosen, and the words for it."""

    level: float
    prefer: str | None
    failures: int
    untested: str | None  # why no fit was tested

    def choose(self, fits: tuple[LifeFit, ...]) -> LifeComparison:
        usable = [
            fit for fit in fits if fit.distribution and fit.distribution.cdf(0.0) <= MOST_BELOW_ZERO
        ]
        if not usable:
            return LifeComparison(fits, None, f"No distribution was chosen. {fits[0].note}")
        ranked = sorted((fit for fit in usable if fit.aicc is not None), key=_aicc)
        if not ranked or self.failures <= 3:
            chosen = min(usable, key=self._complexity)
            times = f"{self.failures} completed times are"
            times = "One completed time is" if self.failures == 1 else times
            reason = (
                f"{times} too few to compare distributions, so the {_title(chosen)} is assumed."
            )
            return LifeComparison(fits, chosen, reason)

        contenders = self._contenders(ranked)
        close = [fit for fit in contenders if _aicc(fit) <= _aicc(contenders[0]) + _SMALL_LEAD]
        chosen = min(close, key=lambda fit: (self._rejects(fit), self._complexity(fit)))
        why = self._why(chosen, contenders[0], ranked)
        if chosen.fit_p_value is None:
            ending = f"; its fit is untested, as {self.untested}." if self.untested else "."
            return LifeComparison(fits, chosen, why + ending)
        p_value = f"(p = {chosen.fit_p_value:.2g})"
        if not self._rejects(chosen):
            reason = f"{why}, and it passes the test of fit {p_value}."
            return LifeComparison(fits, chosen, reason, adequate=True)

        reason = f"{why}, but it fails the test of fit {p_value}: take it as a rough guide."
        if all(map(self._rejects, ranked)):
            reason = (
                f"No distribution fits: each fails the test of fit. The {_title(chosen)} comes "
                f"closest {p_value}, and is only a rough guide."
            )
        note = f"It is the closest, but fails the test of fit. {chosen.note or ''}".strip()
        flagged = replace(chosen, note=note)
        fits = tuple(flagged if fit is chosen else fit for fit in fits)
        return LifeComparison(fits, flagged, reason, adequate=False)

    def _rejects(self, fit: LifeFit) -> bool:
        return fit.fit_p_value is not None and fit.fit_p_value <= self.level + 1e-12

    def _contenders(self, ranked: list[LifeFit]) -> list[LifeFit]:
        """AICc flatters a family that moves its limits up to the data, so it needs a clear lead."""
        open_ended = [fit for fit in ranked if not FAMILIES[fit.family].bounded]
        if not open_ended or (self._rejects(open_ended[0]) and not self._rejects(ranked[0])):
            return ranked
        needed = _aicc(open_ended[0]) - _CLEAR_LEAD
        return [fit for fit in ranked if fit in open_ended or _aicc(fit) < needed]

    def _complexity(self, fit: LifeFit) -> tuple[int, bool, bool]:
        """A family that forbids some ages, or allows negative ones, claims more than the others."""
        spans_all_ages = FAMILIES[fit.family].spans_all_ages
        return len(fit.parameters), fit.family != self.prefer, not spans_all_ages

    def _why(self, chosen: LifeFit, best: LifeFit, ranked: list[LifeFit]) -> str:
        name, rival = f"The {_title(chosen)}", f"the {_title(best)}"
        if len(ranked) == 1:
            return f"{name} is the only distribution left to choose"
        if chosen is ranked[0]:
            return f"{name} has the lowest AICc of {len(ranked)} distributions"
        if chosen is best:
            return f"{name} has the lowest AICc of the distributions that set no hard limit on time"
        if self._rejects(best):
            return f"{name} is within 2 in AICc of {rival}, which fits badly"
        if chosen.family == self.prefer and len(chosen.parameters) == len(best.parameters):
            return f"{name} is the usual model and within 2 in AICc of {rival}"
        return f"{name} is simpler than {rival} and within 2 of it in AICc"


def _aicc(fit: LifeFit) -> float:
    return math.inf if fit.aicc is None else fit.aicc


def _title(fit: LifeFit) -> str:
    return FAMILIES[fit.family].title
