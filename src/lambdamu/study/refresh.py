"""The study file's [refresh] section: what guards and follows an unattended run."""

from lambdamu.study.sources import Section


class Refresh(Section):
    """Guards against a bad export, and whom to tell."""
