"""Time the IEEE RTS-79 adequacy study, beside the same study in plain Python.

    python benchmarks/adequacy.py FOLDER

FOLDER holds rts79_units.csv (capacity_mw, count, forced_outage_rate, mttf_hours, mttr_hours) and
rts79_load.csv (hour, load_mw). Both sides read the files. Times are the least CPU time of several
runs, after imports.
"""

import argparse
import csv
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

from lambdamu.systems import solve

TARGET_SECONDS = 0.1
PUBLISHED = (9.394175, 1.368863, 1176.30)

Indices = tuple[float, float, float]


def with_lambdamu(units: Path, load: Path) -> Indices:
    found = solve({"kind": "adequacy", "units": str(units), "load": str(load)})
    return found["lole_hours"], found["lole_days"], found["eens_mwh"]


def in_plain_python(units: Path, load: Path) -> Indices:
    """The textbook's way: a table unit by unit, then each hour against each level."""
    table = {0.0: 1.0}
    for row in csv.DictReader(units.read_text().splitlines()):
        out = float(row["forced_outage_rate"])
        for _ in range(int(row["count"])):
            before, table = table, defaultdict(float)
            for level, chance in before.items():
                table[level] += chance * out
                table[level + float(row["capacity_mw"])] += chance * (1 - out)
    loads = [float(row["load_mw"]) for row in csv.DictReader(load.read_text().splitlines())]
    risks, energy = [], 0.0
    for megawatts in loads:
        short = [(level, chance) for level, chance in table.items() if level < megawatts]
        risks.append(sum(chance for _, chance in short))
        energy += sum(chance * (megawatts - level) for level, chance in short)
    return sum(risks), sum(max(risks[at : at + 24]) for at in range(0, len(risks), 24)), energy


def timed(study: Callable[[Path, Path], Indices], folder: Path, runs: int) -> float:
    seconds = []
    for _ in range(runs):
        started = time.process_time()
        found = study(folder / "rts79_units.csv", folder / "rts79_load.csv")
        seconds.append(time.process_time() - started)
    print(
        f"{study.__name__:16} {min(seconds):7.3f} s   "
        f"{found[0]:.6f} hours, {found[1]:.6f} days, {found[2]:.2f} MWh"
    )
    if any(abs(value / known - 1) > 2e-6 for value, known in zip(found, PUBLISHED, strict=True)):
        raise SystemExit(f"These are not the published {PUBLISHED}.")
    return min(seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    ours, plain = timed(with_lambdamu, folder, 7), timed(in_plain_python, folder, 2)
    verdict = "met" if ours < TARGET_SECONDS else "MISSED"
    print(f"{plain / ours:.0f} times as fast. The target of {TARGET_SECONDS} s is {verdict}.")


if __name__ == "__main__":
    main()
