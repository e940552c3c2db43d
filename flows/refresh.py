"""The flow from a raw log to a published release."""

from collections.abc import Callable
from contextvars import ContextVar
from datetime import date
from pathlib import Path

from prefect import flow
from prefect.artifacts import create_table_artifact

from lambdamu.pipeline.sequence import Outcome, refresh
from lambdamu.release.reading import Release
from lambdamu.study.loading import open_study

from .tasks import TaskRunner

_MOST_ARTIFACT_ROWS = 500
_ARTIFACT_COLUMNS = (
    *("class", "failures", "exposure", "exposure_unit", "failure_rate", "failure_rate_lower"),
    *("failure_rate_upper", "mttr_hours", "inherent_availability", "evidence"),
)

# A flow's parameters are stored, so a terminal's progress line reaches it this way.
_announce: ContextVar[Callable[[str], None] | None] = ContextVar("announce", default=None)


@flow(name="lambdamu", persist_result=False)
def refresh_study(
    study: Path, out: Path = Path("out"), assets: Path | None = None, as_of: date | None = None
) -> Outcome:
    """Take a study from its raw log to a release.

    The tasks are ingest, clean, validate, interarrivals, homogeneity, trend, fit, bounds,
    tabulate, validate_tables and publish.
    """
    outcome = refresh(open_study(study, assets), out, as_of, TaskRunner(_announce.get()))
    _attach_indices(outcome.release)
    return outcome


def run_flow(
    study: Path, out: Path, assets: Path | None, as_of: date | None, announce: Callable[[str], None]
) -> Outcome:
    """Run the flow here and now, and announce each step."""
    token = _announce.set(announce)
    try:
        return refresh_study(study, out, assets, as_of)
    finally:
        _announce.reset(token)


def _attach_indices(release: Release) -> None:
    indices = release["indices"]
    shown = indices.top_k(_MOST_ARTIFACT_ROWS, by=["failures", "class"]).sort("class")
    create_table_artifact(
        key="indices",
        table=shown.select(_ARTIFACT_COLUMNS).to_dicts(),
        description=f"{release.manifest['id']}: {shown.height} of {indices.height} classes.",
    )
