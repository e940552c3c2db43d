"""The study file's [continuity] section: the rules in which regulators differ."""

from lambdamu.study.sources import Section


class Continuity(Section):
    """Which interruptions count towards SAIFI, SAIDI and their kin."""
