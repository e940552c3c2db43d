"""Failures counted over exposure: exact bounds, unlike rates across units, and shrinkage."""

from lambdamu.stats.counts.bounds import poisson_bound, poisson_interval, poisson_rate
from lambdamu.stats.counts.common_rate import common_rate, pearson
from lambdamu.stats.counts.gamma_poisson import GammaPoissonFit, fit_common_rate, fit_gamma_poisson

__all__ = [
    "GammaPoissonFit",
    "common_rate",
    "fit_common_rate",
    "fit_gamma_poisson",
    "pearson",
    "poisson_bound",
    "poisson_interval",
    "poisson_rate",
]
