"""Lives and repair times: samples, fits, the choice among them, and estimates with no model."""

from lambdamu.stats.lifetimes.choice import LifeComparison, compare_lives
from lambdamu.stats.lifetimes.fitting import LifeFit, fit_life
from lambdamu.stats.lifetimes.goodness import goodness_of_fit
from lambdamu.stats.lifetimes.life_table import LifeTable, life_table
from lambdamu.stats.lifetimes.log_rank import log_rank
from lambdamu.stats.lifetimes.sample import Lifetimes
from lambdamu.stats.lifetimes.skewed_mean import mean_interval
from lambdamu.stats.lifetimes.survival import SurvivalCurve, kaplan_meier, turnbull

__all__ = [
    "LifeComparison",
    "LifeFit",
    "LifeTable",
    "Lifetimes",
    "SurvivalCurve",
    "compare_lives",
    "fit_life",
    "goodness_of_fit",
    "kaplan_meier",
    "life_table",
    "log_rank",
    "mean_interval",
    "turnbull",
]
