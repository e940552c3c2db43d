"""Fit several families to one sample, test them, and choose one with a reason."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lambdamu.errors import InputError
from lambdamu.stats.distributions import FAMILIES
from lambdamu.stats.lifetimes.fitting import MOST_BELOW_ZERO, Fitter, LifeFit
from lambdamu.stats.lifetimes.goodness import Bootstrap
from lambdamu.stats.lifetimes.sample import Lifetimes

_SMALL_DIFFERENCE = 2.0  # of AICc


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
    intervals: bool | Collection[str] = True,
    goodness: bool | Collection[str] = True,
) -> LifeComparison:
    """Fit each family and choose by AICc, preferring the simplest within 2 of the best.

    `intervals` and `goodness` say which families get profile-likelihood intervals and a bootstrap
    `fit_p_value`: all, none, or those named. Without `rng` a fixed seed is used.
    """
    if isinstance(families, str) or not families:
        raise InputError(f'families is {families!r}. Give a list of names, as ["weibull"].')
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
    return _choose(fits, sample.failures, 1 - confidence, untested)


def _wanted(family: str, which: bool | Collection[str]) -> bool:
    return which if isinstance(which, bool) else family in which


def _choose(
    fits: list[LifeFit], failures: int, level: float, untested: str | None
) -> LifeComparison:
    usable = [
        fit for fit in fits if fit.distribution and fit.distribution.cdf(0.0) <= MOST_BELOW_ZERO
    ]
    if not usable:
        return LifeComparison(tuple(fits), None, f"No distribution was chosen. {fits[0].note}")
    scores = {fit.family: fit.aicc for fit in usable if fit.aicc is not None}
    if not scores or (len(scores) == 1 and failures <= 3):
        chosen = min(usable, key=_complexity)
        times = "One completed time is" if failures == 1 else f"{failures} completed times are"
        reason = f"{times} too few to compare distributions, so the {_title(chosen)} is assumed."
        return LifeComparison(tuple(fits), chosen, reason)

    def rejected(fit: LifeFit) -> bool:
        return fit.fit_p_value is not None and fit.fit_p_value <= level + 1e-12

    ranked = sorted((fit for fit in usable if fit.family in scores), key=lambda f: scores[f.family])
    best = ranked[0]
    close = [fit for fit in ranked if scores[fit.family] <= scores[best.family] + _SMALL_DIFFERENCE]
    chosen = min(close, key=lambda fit: (rejected(fit), _complexity(fit)))
    why = _why(chosen, best, len(ranked), rejected(best))
    p_value = chosen.fit_p_value
    if p_value is None:
        ending = f"; its fit is untested, as {untested}." if untested else "."
        return LifeComparison(tuple(fits), chosen, why + ending)
    if not rejected(chosen):
        reason = f"{why}, and it passes the test of fit (p = {p_value:.2g})."
        return LifeComparison(tuple(fits), chosen, reason, adequate=True)

    reason = f"{why}, but it fails the test of fit (p = {p_value:.2g}): take it as a rough guide."
    if all(rejected(fit) for fit in ranked):
        reason = (
            f"No distribution fits: each fails the test of fit. The {_title(chosen)} comes "
            f"closest (p = {p_value:.2g}), and is only a rough guide."
        )
    note = " ".join(filter(None, ["It is the closest, but fails the test of fit.", chosen.note]))
    flagged = replace(chosen, note=note)
    candidates = tuple(flagged if fit is chosen else fit for fit in fits)
    return LifeComparison(candidates, flagged, reason, adequate=False)


def _complexity(fit: LifeFit) -> tuple[int, bool]:
    """A family that forbids some ages, or allows negative ones, claims more than the others."""
    return len(fit.parameters), not FAMILIES[fit.family].spans_all_ages


def _title(fit: LifeFit) -> str:
    return FAMILIES[fit.family].title


def _why(chosen: LifeFit, best: LifeFit, compared: int, best_rejected: bool) -> str:
    if compared == 1:
        return f"The {_title(chosen)} is the only distribution left to choose"
    if chosen is best:
        return f"The {_title(chosen)} has the lowest AICc of {compared} distributions"
    if best_rejected:
        return f"The {_title(chosen)} is within 2 in AICc of the {_title(best)}, which fits badly"
    return f"The {_title(chosen)} is simpler than the {_title(best)} and within 2 of it in AICc"
