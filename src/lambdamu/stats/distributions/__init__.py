"""Distributions of lives and repair times. A new family is one file and one line in FAMILIES."""

from collections.abc import Mapping

from lambdamu.errors import InputError
from lambdamu.stats.distributions.base import Distribution
from lambdamu.stats.distributions.exponential import Exponential
from lambdamu.stats.distributions.gamma import Gamma
from lambdamu.stats.distributions.loglogistic import LogLogistic
from lambdamu.stats.distributions.lognormal import Lognormal
from lambdamu.stats.distributions.normal import Normal
from lambdamu.stats.distributions.pareto import Pareto
from lambdamu.stats.distributions.uniform import Uniform
from lambdamu.stats.distributions.weibull import Weibull

__all__ = ["FAMILIES", "Distribution", "distribution", "family_named"]

FAMILIES: Mapping[str, type[Distribution]] = {
    kind.family: kind
    for kind in (
        Exponential,
        Weibull,
        Gamma,
        Lognormal,
        LogLogistic,
        Normal,
        Uniform,
        Pareto,
    )
}


def family_named(family: str) -> type[Distribution]:
    """The class of one family."""
    if family not in FAMILIES:
        raise InputError(f'"{family}" is not a distribution. Use one of: {", ".join(FAMILIES)}.')
    return FAMILIES[family]


def distribution(family: str, /, **parameters: float) -> Distribution:
    """Build a distribution by name: `distribution("weibull", shape=3, scale=40)`.

    exponential takes `rate`; weibull, gamma, loglogistic and pareto `shape` and `scale`;
    lognormal `mu` and `sigma`; normal `mean` and `sd`; uniform `low` and `high`.
    """
    kind = family_named(family)
    names = kind.parameter_names()
    if set(parameters) != set(names):
        given = ", ".join(parameters) or "nothing"
        raise InputError(f"The {family} distribution takes {' and '.join(names)}, not {given}.")
    return kind(**parameters)
