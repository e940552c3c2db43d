"""Recomputes a release from its own inputs."""

from lambdamu.pipeline.intake import clean
from lambdamu.pipeline.runner import Runner
from lambdamu.pipeline.sequence import compute_tables
from lambdamu.release.manifest import stored_sources, stored_study
from lambdamu.release.reading import Release
from lambdamu.release.verification import table_problems


def rerun_problems(release: Release, runner: Runner) -> list[str]:
    """Say how each of a release's tables differs from what its inputs give today."""
    study = stored_study(release)
    history = runner.step(clean, study, stored_sources(release), None)
    return table_problems(release, compute_tables(study, history, runner))
