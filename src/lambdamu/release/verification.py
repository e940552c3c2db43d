"""Checks a release's files against its checksums."""

import re
from pathlib import Path

from lambdamu.release.checksums import SUMS, digests, listing

_LINE = re.compile(r"([0-9a-f]{64})  (.+)")


def file_problems(folder: Path) -> list[str]:
    """Name every file that is changed, missing or added. Nothing listed is opened by its name."""
    if not (folder / SUMS).is_file():
        return [f"missing: {SUMS}"]
    content = (folder / SUMS).read_bytes()
    lines = (_LINE.fullmatch(line) for line in content.decode(errors="replace").split("\n"))
    listed = {line[2]: line[1] for line in lines if line}
    found = digests(folder)
    problems = [] if listing(listed) == content else [f"changed: {SUMS}"]
    for name in sorted(listed.keys() | found.keys()):
        if name not in found:
            problems.append(f"missing: {name}")
        elif name not in listed:
            problems.append(f"added: {name}")
        elif listed[name] != found[name]:
            problems.append(f"changed: {name}")
    return problems
