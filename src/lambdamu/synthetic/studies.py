"""Simulated classes written out as a study that the pipeline can run."""

from collections.abc import Collection, Sequence
from pathlib import Path

import polars as pl

from lambdamu.study.loading import parse_study
from lambdamu.study.schema import Study
from lambdamu.synthetic.fleet import Years
from lambdamu.synthetic.simulation import Simulation


def write_study(
    folder: Path,
    simulations: Sequence[Simulation],
    years: Years,
    *,
    non_repairable: Collection[str] = (),
    durations: bool = True,
) -> Study:
    """Write one register and one log in Parquet, and return the study that reads them."""
    register = pl.concat([simulation.register for simulation in simulations])
    log = pl.concat([simulation.log for simulation in simulations])
    unused = [name for name in ("length_km", "make") if register[name].is_null().all()]
    register.drop(unused).write_parquet(folder / "assets.parquet")
    log.drop([] if durations else ["end"]).write_parquet(folder / "outages.parquet")
    settings = {
        "name": "Invented fleets",
        "window": {"first_day": f"{years.first}-01-01", "last_day": f"{years.end - 1}-12-31"},
        "outages": {"path": "outages.parquet"},
        "assets": {"path": "assets.parquet", "factors": [] if "make" in unused else ["make"]},
        "classes": {"non_repairable": list(non_repairable)},
    }
    return parse_study(settings, folder)
