"""`lambdamu run`: the main job."""

import os

from lambdamu.cli.options import DEFAULT_OUT, AsOf, Direct, Out, Register, StudyOrLog


def run(
    path: StudyOrLog,
    assets: Register = None,
    out: Out = DEFAULT_OUT,
    as_of: AsOf = None,
    direct: Direct = False,
) -> None:
    """Take a study from its raw log to a published release."""
    from lambdamu.cli.release_summary import show_release
    from lambdamu.cli.terminal import progress
    from lambdamu.study.loading import open_study

    study = open_study(path, assets)
    day = as_of.date() if as_of else None
    with progress() as announce:
        if direct:
            from lambdamu.pipeline.runner import Runner
            from lambdamu.pipeline.sequence import refresh

            outcome = refresh(study, out, day, Runner(announce))
        else:
            announce("prefect")
            # Errors reach the user as our messages; Prefect keeps its tracebacks in its history.
            os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
            from lambdamu.flows.refresh import run_flow

            outcome = run_flow(path, out, assets, day, announce)
    show_release(outcome.release, outcome.is_new)
