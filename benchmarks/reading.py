"""What tolerance costs: reading and typing a log, against polars alone when told the formats.

    python benchmarks/reading.py [ROWS]

The target is a ratio of at most 3 on a million rows. The log is invented.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from lambdamu.ingest.conversion import type_sources
from lambdamu.ingest.reading import read_source
from lambdamu.study.loading import parse_study

FORMATS = {
    "ISO": "%Y-%m-%d %H:%M:%S",
    "day first": "%d/%m/%Y %H:%M",
    "AM/PM": "%m/%d/%Y %I:%M:%S %p",
}
REPEATS = 5


def invent_log(rows: int) -> pl.DataFrame:
    """Make ten years of outages on a twentieth as many assets."""
    random = np.random.default_rng(0)
    assets = pl.Series(random.integers(0, rows // 20 + 1, rows))
    start = 1_420_070_400 + np.sort(random.integers(0, 315_532_800, rows))
    end = start + random.integers(60, 90_000, rows)

    def pick(*values: str) -> pl.Series:
        return pl.Series(values).gather(random.integers(0, len(values), rows))

    return pl.DataFrame(
        {
            "id": np.arange(rows),
            "asset": "TX-" + assets.cast(pl.String),
            "class": "Transformer " + (assets % 40).cast(pl.String),
            "start": pl.Series(start * 1000).cast(pl.Datetime("ms")),
            "end": pl.Series(end * 1000).cast(pl.Datetime("ms")),
            "kind": pick("failure", "planned", "unplanned"),
            "cause": pick("Lightning", "Wear", "Tree contact", "Unknown"),
            "customers": random.integers(0, 900, rows),
        }
    )


def with_polars(path: Path, date_format: str) -> pl.DataFrame:
    """Read the file with every type and format given."""
    schema = dict.fromkeys(["id", "asset", "class", "start", "end", "kind", "cause"], pl.String)
    table = pl.read_csv(path, schema=schema | {"customers": pl.Float64})
    return table.with_columns(pl.col("start", "end").str.to_datetime(date_format, time_unit="us"))


def with_lambdamu(path: Path) -> pl.DataFrame:
    """Read the file with nothing given."""
    study = parse_study({"outages": {"path": path.name}}, path.parent)
    raw = read_source("outages", study.sources["outages"], study.folder)
    return type_sources({"outages": raw}, study)["outages"].rows


def seconds(work: Callable[[], object]) -> tuple[float, float]:
    """Give the elapsed time and the processor time of one run."""
    wall, processor = time.perf_counter(), time.process_time()
    work()
    return time.perf_counter() - wall, time.process_time() - processor


def main(rows: int) -> None:
    """Print the best of several alternating runs for each date format."""
    log = invent_log(rows)
    print(f"{rows:,} rows; elapsed (processor) seconds")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.csv"
        for name, date_format in FORMATS.items():
            log.write_csv(path, datetime_format=date_format)
            works = (partial(with_polars, path, date_format), partial(with_lambdamu, path))
            expected = works[0]()
            if not works[1]().select(expected.columns).equals(expected):
                raise SystemExit(f"{name}: the two readings differ")
            peer, ours = np.min([[seconds(work) for work in works] for _ in range(REPEATS)], axis=0)
            print(
                f"{name:<10} polars {peer[0]:.2f} ({peer[1]:.2f})   "
                f"lambdamu {ours[0]:.2f} ({ours[1]:.2f})   "
                f"ratio {ours[0] / peer[0]:.1f} ({ours[1] / peer[1]:.1f})"
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
