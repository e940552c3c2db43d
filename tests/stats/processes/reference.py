"""Reading the published cases of recurrent failures."""

import csv
import tomllib

import numpy as np

from lambdamu.stats.processes import EventHistory


def published(folder, case):
    """A case's settings, and its values by name."""
    table = tomllib.loads((folder / "expected.toml").read_text())[case]
    return table, {name: entry["value"] for name, entry in table["values"].items()}


def history_of(path, *, ends=True):
    with path.open() as file:
        rows = list(csv.DictReader(file))
    names = sorted({row["unit"] for row in rows})
    end = np.full(len(names), np.nan)
    for row in rows:
        if ends and row["event"] == "0":
            end[names.index(row["unit"])] = float(row["time"])
    failed = [row for row in rows if row["event"] == "1"]
    time = [float(row["time"]) for row in failed]
    return EventHistory.of(time, [names.index(row["unit"]) for row in failed], end=end)
