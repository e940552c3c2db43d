"""The steps that every class takes, in order, and the tables made of what they find."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl
from scipy import special

from lambdamu.history.class_history import ClassHistory
from lambdamu.release.tables import indices, statistics

__all__ = ["Findings", "Settings", "bounds", "fit", "homogeneity", "tabulate", "trend"]


@dataclass(frozen=True)
class Settings:
    """What the study sets."""

    confidence: float
    seed: int


@dataclass(frozen=True)
class Findings:
    """What is known of one class so far."""

    name: str


def homogeneity(history: ClassHistory, findings: Findings, settings: Settings) -> Findings:
    """Ask whether the class's assets may be pooled."""
    return findings


def trend(history: ClassHistory, findings: Findings, settings: Settings) -> Findings:
    """Test for trend, ageing and dependence."""
    return findings


def fit(history: ClassHistory, findings: Findings, settings: Settings) -> Findings:
    """Fit and choose the models."""
    return findings


def bounds(history: ClassHistory, findings: Findings, settings: Settings) -> Findings:
    """Find the intervals and forecasts."""
    return findings


def tabulate(
    findings: Sequence[Findings], estimates: Mapping[str, pl.DataFrame], settings: Settings
) -> dict[str, pl.DataFrame]:
    """Complete the estimates with their bounds, and add the tables of statistics."""
    tables = {table.name: table.from_rows([]) for table in statistics.TABLES}
    tables["decisions"] = statistics.DECISIONS.from_rows(
        [
            {
                "class": f.name,
                "trend": "untested",
                "ageing": "untested",
                "process": "hpp",
                "reason": "Not tested.",
            }
            for f in findings
        ]
    )
    c = settings.confidence
    for table in (indices.INDICES, indices.PERIODS, indices.CAUSES):
        frame = estimates[table.name]
        exposure = frame["operating_exposure"].cast(pl.Float64)
        for count, rate in (("failures", "failure_rate"), ("outages", "outage_rate")):
            if count in frame.columns:
                n = frame[count].cast(pl.Float64).to_numpy()
                lower = pl.Series(special.gammaincinv(n, (1 - c) / 2)).fill_nan(0)
                frame = frame.with_columns(
                    (lower / exposure).alias(f"{rate}_lower"),
                    (pl.Series(special.gammaincinv(n + 1, (1 + c) / 2)) / exposure).alias(
                        f"{rate}_upper"
                    ),
                    (pl.Series(special.gammaincinv(n + 1, c)) / exposure).alias(f"{rate}_bound"),
                )
        frame = frame.with_columns(
            mttf_years_bound=1 / pl.col("failure_rate_bound"),
            interval_method=pl.lit("exact"),
            dispersion=pl.lit(1.0),
        )
        missing = [pl.lit(None).alias(name) for name in table.schema if name not in frame.columns]
        tables[table.name] = table.conform(frame.with_columns(missing))
    return tables
