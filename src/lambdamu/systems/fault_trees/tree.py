"""A fault tree, whichever format it was read from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations

from lambdamu.systems.components import Component
from lambdamu.systems.structure.logic import Gate


@dataclass
class FaultTree:
    """Gates over basic events. A house event is a constant gate, and is listed in `houses`.

    `shared_causes` are the basic events that became gates when their group was added.
    """

    gates: dict[str, Gate] = field(default_factory=dict)
    events: dict[str, Component] = field(default_factory=dict)
    houses: set[str] = field(default_factory=set)
    shared_causes: set[str] = field(default_factory=set)
    exclusive: list[tuple[str, ...]] = field(default_factory=list)
    mission_years: float | None = None

    def add_common_cause(
        self, group: str, members: Sequence[str], shares: Mapping[int, float]
    ) -> None:
        """Split like events into causes that each fail a set of them.

        `shares` gives, by the size of the set, the part of one member's probability or rate that
        each such cause takes.
        """
        whole = {name: self.events.pop(name) for name in members}
        causes: dict[str, list[str]] = {name: [] for name in members}
        for size, share in shares.items():
            for failing in combinations(members, size) if share else ():
                if size == 1:
                    name = f"{failing[0]} (alone)"
                else:
                    which = "common cause" if size == len(members) else ", ".join(failing)
                    name = f"{group} ({which})"
                part = whole[failing[0]].scaled(hazard=share)
                self.events[name] = replace(
                    part,
                    name=name,
                    probability=part.probability and part.probability * share,
                    label=part.label if size == 1 else "",
                )
                for member in failing:
                    causes[member].append(name)
        for name in members:
            self.gates[name] = Gate("or", tuple(causes[name]), label=whole[name].label)
        self.shared_causes.update(members)

    def runs_for_mission(self, name: str) -> bool:
        """Whether an event means failing within the mission, and not being out in the long run.

        That is so unless its own description says how it is restored.
        """
        event = self.events[name]
        if event.rate is None or event.test_interval_years is not None:
            return False
        return not event.is_restored or (event.repair_from_class and self.mission_years is not None)


def beta_shares(beta: float, members: int) -> dict[int, float]:
    """The beta-factor model: a share of each member's failures fails them all."""
    return {1: 1 - beta, members: beta}
