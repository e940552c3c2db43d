"""Each source's cleaned rows as quality suites see them: under the study file's column names."""

import polars as pl

from lambdamu.history.clock import HOUR, as_datetime
from lambdamu.history.ledger import Ledger
from lambdamu.history.window import Window
from lambdamu.ingest.tables import FACTOR_PREFIX
from lambdamu.study.sources import HOURS_PER_UNIT, KM_PER_UNIT

_AS_THEY_ARE = (
    *("id", "step", "asset", "class", "cause", "year", "units", "failures", "hours", "day"),
    *("customers", "kva", "customer_minutes", "customers_interrupted", "customers_served"),
)


def view(rows: pl.DataFrame, ledger: Ledger, window: Window) -> pl.LazyFrame:
    """The rows in use, before overlaps are merged, each with its `file` and `row`."""
    has = set(rows.columns)
    start, end = pl.col("start"), pl.col("end")
    columns = {name: pl.col(name) for name in _AS_THEY_ARE if name in has}
    columns |= {name: pl.col(name).cast(pl.String) for name in ("kind", "origin") if name in has}
    for length in ("length", "disconnected"):
        if f"{length}_km" in has:
            km = pl.col(f"{length}_km")
            columns |= {f"{length}_{unit}": km / size for unit, size in KM_PER_UNIT.items()}
    if ledger.source.name == "outages":
        hours = (end - start) / HOUR
        columns |= {"start": as_datetime(start), "end": as_datetime(end), "hours": hours}
        columns |= {f"duration_{unit}": hours / size for unit, size in HOURS_PER_UNIT.items()}
    elif "start" in has:
        columns |= {"first_day": window.clock.day(start), "last_day": window.clock.day(end - 1)}
    columns |= {name: as_datetime(pl.col(name)) for name in {"installed", "retired"} & has}
    for name in ("file", "row"):
        columns[name] = pl.lit(ledger.source.rows[name]).gather(pl.col("record"))
    factors = {
        name.removeprefix(FACTOR_PREFIX): pl.selectors.by_name(name)
        for name in has
        if name.startswith(FACTOR_PREFIX)
    }
    named = factors | columns
    return rows.lazy().select(named[name].alias(name) for name in sorted(named))
