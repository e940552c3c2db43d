"""The kinds of model. A new one is a sub-package and one line here.

A kind's `model.py` has one entry point, `solve(job: Job) -> Findings`, and is imported only when a
model of that kind is solved.
"""

from typing import NamedTuple


class Kind(NamedTuple):
    """Where a kind is solved, and what it is called."""

    package: str
    title: str
    takes_evidence: bool = False


KINDS = {
    "block_diagram": Kind("block_diagrams", "Block diagram", takes_evidence=True),
    "fault_tree": Kind("fault_trees", "Fault tree", takes_evidence=True),
    "event_tree": Kind("event_trees", "Event tree", takes_evidence=True),
    "markov": Kind("markov", "Markov model"),
    "spares": Kind("spares", "Spares"),
    "bayesian_network": Kind("bayesian", "Bayesian network", takes_evidence=True),
    "stress_strength": Kind("stress_strength", "Stress and strength"),
    "simulation": Kind("simulation", "Sequential simulation"),
    "feeder": Kind("feeders", "Radial feeder"),
    "adequacy": Kind("adequacy", "Supply adequacy"),
}

# Files that are not TOML. The kind reads `job.path` itself.
KIND_OF_SUFFIX = {".xml": "fault_tree", ".bif": "bayesian_network"}
