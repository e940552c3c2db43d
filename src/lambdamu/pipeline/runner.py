"""How steps are carried out: here as plain calls, and in `lambdamu.flows` as Prefect tasks."""

from collections.abc import Callable, Sequence
from typing import ParamSpec, TypeVar

from lambdamu.analysis.steps import Findings, Settings
from lambdamu.history.class_history import ClassHistory
from lambdamu.pipeline.steps import CLASS_STEPS, Batch

P = ParamSpec("P")
R = TypeVar("R")


class Runner:
    """Runs each step in this process, and announces it by name."""

    def __init__(self, announce: Callable[[str], None] | None = None) -> None:
        self.announce = announce or (lambda step: None)

    def step(self, function: Callable[P, R], *args: P.args, **kwargs: P.kwargs) -> R:
        """Carry out one step."""
        self.announce(function.__name__)
        return function(*args, **kwargs)

    def analyse(self, classes: Sequence[ClassHistory], settings: Settings) -> list[Findings]:
        """Take every class through the steps that need no other class."""
        batch: Batch = [(history, Findings(history.name)) for history in classes]
        for function in CLASS_STEPS:
            batch = self.step(function, batch, settings)
        return [findings for _, findings in batch]
