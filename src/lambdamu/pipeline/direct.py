"""The pipeline as one Python call."""

import os
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

from lambdamu.pipeline.runner import Runner
from lambdamu.pipeline.sequence import take_in, work_out
from lambdamu.release.reading import Results
from lambdamu.study.loading import open_study, parse_study
from lambdamu.study.schema import Study


def analyze(
    study: str | os.PathLike[str] | Mapping[str, Any] | Study, *, as_of: date | None = None
) -> Results:
    """Return a study's tables in memory, with no Prefect and nothing written.

    `study` is the path of a study file, or of a log whose headers are our names, or a study
    file's keys as a mapping (paths are then relative to the working folder).

    Raises `InputError` for an input that cannot be read, and `CheckFailedError` where the data
    fail a gate; that error's `ledger` says which rows were not used.
    """
    if isinstance(study, Mapping):
        study = parse_study(study, Path())
    elif not isinstance(study, Study):
        study = open_study(Path(study))
    runner = Runner()
    return work_out(take_in(study, as_of, runner), runner)
