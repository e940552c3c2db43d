"""The study file's [continuity] section: the rules in which regulators differ."""

from typing import Literal

from pydantic import Field

from lambdamu.study.sources import Section, Texts


class Continuity(Section):
    """Which interruptions count towards SAIFI, SAIDI and their kin."""

    sustained_minutes: float = Field(default=5, ge=0)
    sustained_inclusive: bool = False  # whether exactly that long is sustained
    major_event_beta: float = Field(default=2.5, gt=0)
    major_event_threshold_minutes: float | None = Field(default=None, gt=0)  # instead of beta
    major_event_inclusive: bool = False  # whether a day exactly at the threshold is one
    exclude_kinds: tuple[Literal["failure", "unplanned", "planned"], ...] = ()
    exclude_causes: Texts = ()
