"""Times `lambdamu system` beside SCRAM on a folder of Open-PSA fault trees.

    python benchmarks/fault_trees.py FOLDER

Both are timed as whole commands, start-up included, and both give the exact probability, the
minimal cut sets and each event's importance. SCRAM is Debian's package `scram`.
"""

import argparse
import json
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

TARGET_RATIO = 3.0
TARGET_SECONDS = 5.0
IN_ONE_PROCESS = """
import sys
from lambdamu.systems import solve
for tree in sys.argv[1:]:
    solve(tree).to_json()
"""


def run(command: list[str], environment: dict[str, str], repeats: int) -> tuple[float, str]:
    """The least processor time of several runs, and what was printed."""
    seconds = []
    for _ in range(repeats):
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as child:
            printed = child.stdout.read() if child.stdout else ""
            _, status, usage = os.wait4(child.pid, 0)
        if status:
            sys.exit(f"{' '.join(command)} failed.")
        seconds.append(usage.ru_utime + usage.ru_stime)
    return min(seconds), printed


def agree(ours: str, theirs: str) -> bool:
    """Whether the answers match. SCRAM prints six digits."""
    found = json.loads(ours)
    peer = re.search(r'<sum-of-products[^>]* products="(\d+)" probability="([^"]+)"', theirs)
    return (
        peer is not None
        and found["minimal_cut_sets"] == int(peer[1])
        and math.isclose(found["probability"], float(peer[2]), rel_tol=1e-5)
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    trees = sorted(options.folder.glob("*.xml"))
    if not trees or not shutil.which("scram"):
        sys.exit("This needs a folder of .xml trees, and scram on the PATH.")
    solve = [sys.executable, "-m", "lambdamu", "system", "--json"]
    scram = ["scram", "--bdd", "--probability", "true", "--importance", "true"]
    rows = []
    with tempfile.TemporaryDirectory() as cache:
        # An installed package has its bytecode; a checkout may not, so it is compiled once here.
        environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": cache}
        run([*solve, str(trees[0])], environment, 1)
        print(f"{'tree':12}{'lambdamu, s':>12}{'SCRAM, s':>10}  same answers")
        for tree in trees:
            ours, our_text = run([*solve, str(tree)], environment, options.repeats)
            theirs, their_text = run([*scram, str(tree)], environment, options.repeats)
            rows.append((ours, theirs, agree(our_text, their_text)))
            print(f"{tree.stem:12}{ours:12.2f}{theirs:10.2f}  {'yes' if rows[-1][2] else 'NO'}")
        together = run(
            [sys.executable, "-c", IN_ONE_PROCESS, *map(str, trees)], environment, options.repeats
        )[0]
    our_times, their_times, agreed = zip(*rows, strict=True)
    ratio, slowest = sum(our_times) / sum(their_times), max(our_times)
    print(f"{'all':12}{sum(our_times):12.2f}{sum(their_times):10.2f}")
    print(
        f"ratio {ratio:.2f} (target {TARGET_RATIO:g}); "
        f"slowest {slowest:.2f} s (target {TARGET_SECONDS:g})"
    )
    print(f"all in one Python process: {together:.2f} s, ratio {together / sum(their_times):.2f}")
    sys.exit(not (all(agreed) and ratio <= TARGET_RATIO and slowest <= TARGET_SECONDS))


if __name__ == "__main__":
    main()
