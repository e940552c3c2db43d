"""Recurrent failures of repairable units: tests, fitted processes, and curves with no model."""

from lambdamu.stats.processes.history import EventHistory
from lambdamu.stats.processes.independence import runs, serial_correlation
from lambdamu.stats.processes.kijima import fit_kijima
from lambdamu.stats.processes.mean_cumulative import (
    MeanCumulative,
    PeriodRates,
    mean_cumulative,
    rate_by_period,
)
from lambdamu.stats.processes.models import LogLinear, Poisson, PowerLaw, Process, ProcessFit
from lambdamu.stats.processes.poisson import fit_hpp, fit_log_linear, fit_power_law
from lambdamu.stats.processes.renewal import Renewal, fit_renewal, renewal_gaps
from lambdamu.stats.processes.repair_models import Kijima
from lambdamu.stats.processes.robust_trend import robust_trend
from lambdamu.stats.processes.trend import laplace, laplace_by_asset, lewis_robinson, mil_hdbk_189

__all__ = [
    "EventHistory",
    "Kijima",
    "LogLinear",
    "MeanCumulative",
    "PeriodRates",
    "Poisson",
    "PowerLaw",
    "Process",
    "ProcessFit",
    "Renewal",
    "fit_hpp",
    "fit_kijima",
    "fit_log_linear",
    "fit_power_law",
    "fit_renewal",
    "laplace",
    "laplace_by_asset",
    "lewis_robinson",
    "mean_cumulative",
    "mil_hdbk_189",
    "rate_by_period",
    "renewal_gaps",
    "robust_trend",
    "runs",
    "serial_correlation",
]
