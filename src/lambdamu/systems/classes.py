"""A release's classes, as a source of components."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from lambdamu.release.reading import Results, open_release
from lambdamu.stats.distributions import Distribution, distribution
from lambdamu.study.suggestions import nearest
from lambdamu.systems.components import Component

if TYPE_CHECKING:
    from lambdamu.systems.schema import ComponentKeys

# Jeffreys' estimate: what is counted for a class that has not failed yet.
FAILURES_IF_NONE = 0.5


@dataclass(frozen=True)
class Published:
    """An estimate and its published interval."""

    estimate: float
    lower: float
    upper: float


@dataclass(frozen=True)
class ClassFigures:
    """What a release says of one class."""

    name: str
    failures: int
    exposure_unit: str
    rate: Published
    repair_hours: Published | None


class Classes:
    """Looks classes up in a release, and remembers which were used."""

    def __init__(
        self, release: str | os.PathLike[str] | Results, warn: Callable[[str], None]
    ) -> None:
        self._release = release if isinstance(release, Results) else open_release(release)
        self._warn = warn
        self.used: dict[str, ClassFigures] = {}
        study = self._release.manifest.get("study", {})
        self.confidence: float = study.get("confidence", 0.95)
        path = getattr(self._release, "path", None)
        self.source: str = path.name if path else study.get("name", "")
        self._rows = {row["class"]: row for row in self._table("indices")}

    def complete(self, component: Component, keys: ComponentKeys) -> Component:
        """Give a component its class's figures, or raise ValueError."""
        row = self._find(str(keys.class_name))
        name = row["class"]
        if name not in self.used:
            self.used[name] = self._figures(row)
        figures = self.used[name]
        component = replace(
            component, class_name=name, rate=figures.rate.estimate * _size(row, keys)
        )
        if component.repair_hours is None and figures.repair_hours:
            hours = figures.repair_hours.estimate
            law = self._chosen(name, "repair")
            # The fitted family gives the shape, and the published mean the size.
            usable = law is not None and 0 < law.mean < float("inf")
            component = replace(
                component,
                repair_hours=hours,
                repair=law if usable else None,
                repair_factor=hours / law.mean if law and usable else 1.0,
                repair_from_class=True,
            )
        if keys.age_years is not None:
            component = replace(component, life=self._chosen(name, "life"))
        return component

    def _find(self, name: str) -> dict[str, Any]:
        if name in self._rows:
            return self._rows[name]
        raise ValueError(f'the release has no class "{name}". {nearest(name, self._rows)}')

    def _figures(self, row: dict[str, Any]) -> ClassFigures:
        name = row["class"]
        rate = Published(row["failure_rate"], row["failure_rate_lower"], row["failure_rate_upper"])
        if not row["failures"]:
            exposure = row.get("operating_exposure") or row["exposure"]
            rate = Published(FAILURES_IF_NONE / exposure, 0.0, rate.upper)
        hours = row["mttr_hours"]
        repair = None
        if hours is not None:
            repair = Published(
                hours, row["mttr_hours_lower"] or hours, row["mttr_hours_upper"] or hours
            )
        return ClassFigures(name, row["failures"], row["exposure_unit"], rate, repair)

    def _table(self, table: str, name: str | None = None) -> list[dict[str, Any]]:
        if table not in self._release:
            return []
        frame = self._release[table]
        return (frame if name is None else frame.filter(frame["class"] == name)).to_dicts()

    def _chosen(self, name: str, target: str) -> Distribution | None:
        for model in self._table("models", name):
            if model["target"] == target and model["chosen"]:
                return distribution(
                    model["family"],
                    **{
                        row["parameter"]: row["estimate"]
                        for row in self._table("parameters", name)
                        if (row["target"], row["family"]) == (target, model["family"])
                    },
                )
        return None


def _size(row: dict[str, Any], keys: ComponentKeys) -> float:
    """How many units of the class's exposure the component is."""
    name, unit = row["class"], row["exposure_unit"]
    if unit == "years":
        if keys.group_size is None:
            raise ValueError(
                f'the release gives the rate of the whole of "{name}", not of one asset. Add '
                "group_size: how many assets (or km, with length_km) the class has, or 1 for all."
            )
        return (1.0 if keys.length_km is None else keys.length_km) / keys.group_size
    if keys.group_size is not None:
        raise ValueError(f'the rate of "{name}" is already per {unit[:-1]}. Remove group_size.')
    if unit == "km-years":
        if keys.length_km is None:
            raise ValueError(f'the rate of "{name}" is per km. Add length_km.')
        return keys.length_km
    if keys.length_km is not None:
        raise ValueError(f'the rate of "{name}" is per asset, not per km. Remove length_km.')
    return 1.0
