"""A distribution as a model file names it: a family and its parameters."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from lambdamu.study.suggestions import nearest

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

_FAMILIES = {
    "exponential": ("rate",),
    "weibull": ("shape", "scale"),
    "gamma": ("shape", "scale"),
    "pareto": ("shape", "scale"),
    "loglogistic": ("shape", "scale"),
    "lognormal": ("mu", "sigma"),
    "normal": ("mean", "sd"),
    "uniform": ("low", "high"),
}


@dataclass(frozen=True)
class Law:
    """One of the release's families, with values for its parameters."""

    family: str
    parameters: Mapping[str, float]

    @classmethod
    def from_keys(cls, keys: Any) -> Law:
        """Read `{ family = "weibull", shape = 2, scale = 30 }`, or raise ValueError."""
        if not isinstance(keys, Mapping) or "family" not in keys:
            raise ValueError(
                'write a distribution as { family = "weibull", shape = 2, scale = 30 }'
            )
        parameters = dict(keys)
        family = str(parameters.pop("family"))
        if family not in _FAMILIES:
            raise ValueError(f'"{family}" is not a family. {nearest(family, _FAMILIES)}')
        names = _FAMILIES[family]
        if set(parameters) != set(names):
            given = " and ".join(parameters) or "nothing"
            raise ValueError(f"{family} takes {' and '.join(names)}, and was given {given}")
        for name, value in parameters.items():
            if isinstance(value, bool) or not isinstance(value, int | float):
                raise ValueError(f"{name} cannot be {value!r}. Give a number")
            if not math.isfinite(value) or (value <= 0 and name not in ("mu", "mean", "low")):
                raise ValueError(f"{name} cannot be {value!r}. Give a number above 0")
        if family == "uniform" and parameters["low"] >= parameters["high"]:
            raise ValueError("low must be under high")
        return cls(family, {name: float(parameters[name]) for name in names})

    @cached_property
    def scipy(self) -> Any:
        """The same distribution as a frozen one of `scipy.stats`."""
        from scipy import stats

        first, second = (*self.parameters.values(), 0.0)[:2]
        match self.family:
            case "exponential":
                return stats.expon(scale=1 / first)
            case "lognormal":
                return stats.lognorm(second, scale=math.exp(first))
            case "normal":
                return stats.norm(first, second)
            case "uniform":
                return stats.uniform(first, second - first)
        name = {"weibull": "weibull_min", "loglogistic": "fisk"}.get(self.family, self.family)
        return getattr(stats, name)(first, scale=second)

    @cached_property
    def mean(self) -> float:
        """The mean, which is infinite for a heavy enough tail."""
        return float(self.scipy.mean())

    def cumulative_hazard(self, time: ArrayLike) -> NDArray[np.float64]:
        """H(t) = -log R(t)."""
        return -self.scipy.logsf(time)

    def time_at_hazard(self, hazard: ArrayLike) -> NDArray[np.float64]:
        """The inverse of `cumulative_hazard`."""
        import numpy as np

        return self.scipy.isf(np.exp(-np.asarray(hazard)))

    def draw_times(self, random: np.random.Generator, size: Any) -> NDArray[np.float64]:
        """Draw times. A family that reaches below zero is cut off there."""
        return self.time_at_hazard(self.cumulative_hazard(0.0) + random.exponential(size=size))

    def __str__(self) -> str:
        return f"{self.family} ({', '.join(f'{k} {v:.4g}' for k, v in self.parameters.items())})"
