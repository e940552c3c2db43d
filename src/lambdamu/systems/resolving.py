"""From a component's description to the component."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import replace
from decimal import Decimal
from typing import TYPE_CHECKING

from lambdamu.systems.components import Component

if TYPE_CHECKING:
    from lambdamu.stats.distributions import Distribution
    from lambdamu.systems.job import Job, Need
    from lambdamu.systems.schema import ComponentKeys


def resolve(
    name: str, keys: ComponentKeys, job: Job, where: str, needs: Collection[Need]
) -> Component:
    """Work out a component's figures, and refuse it if it lacks one that the model needs."""
    try:
        component = _as_described(name, keys)
        if keys.class_name is not None:
            if job.classes is None:
                raise ValueError(
                    f'the class "{keys.class_name}" comes from a release. Add --release out/latest.'
                )
            component = job.classes.complete(component, keys)
        if component.life is not None:
            component = replace(component, rate=_rate_of(component, component.life))
        _check_needs(component, needs)
    except ValueError as error:
        raise job.error(where, str(error)) from None
    return component


def _as_described(name: str, keys: ComponentKeys) -> Component:
    probability, rate, life = keys.probability, keys.rate, keys.life
    if keys.reliability is not None:
        # In decimal, so that 0.999999999 leaves exactly 1e-9.
        probability = float(1 - Decimal(repr(keys.reliability)))
    if rate is not None and keys.length_km is not None:
        rate *= keys.length_km
    if life is not None and life.family == "exponential":
        rate, life = life.parameters["rate"], None
    return Component(
        name,
        probability=probability,
        rate=rate,
        repair_hours=_mean(keys.repair, "repair") if keys.repair else keys.repair_hours,
        life=life,
        repair=keys.repair,
        test_interval_years=keys.test_interval_years,
        age_years=keys.age_years,
        label=keys.label,
    )


def _mean(law: Distribution, what: str) -> float:
    if not 0 < law.mean < math.inf:
        raise ValueError(
            f"its {law.title} {what} has no finite mean above 0. Check the parameters."
        )
    return law.mean


def _rate_of(component: Component, life: Distribution) -> float:
    if component.age_years is None:
        return 1 / _mean(life, "life")
    if not math.isfinite(life.cumulative_hazard(component.age_years + 1)):
        raise ValueError(
            f"no such life lasts a year past an age of {component.age_years:g}. "
            "Check age_years, and that the life is in years."
        )
    return float(component.cumulative_hazard(1.0))


def _check_needs(component: Component, needs: Collection[Need]) -> None:
    if needs and component.rate is None:
        raise ValueError(
            "this model needs to know how often it fails, which a probability does not say. "
            "Give a rate, a life or a class."
        )
    if "repair" in needs and not component.is_restored:
        name = component.class_name
        lack = f'the release has none for "{name}"' if name else "it has none"
        raise ValueError(f"this model needs a repair time, and {lack}. Add repair_hours.")
