"""`--evidence` in a model of structure: events that are known to be failed or working."""

from collections.abc import Collection

from lambdamu.systems.job import Job
from lambdamu.systems.structure.logic import ALWAYS, NEVER, Gate

_STATES = {"failed": ALWAYS, "working": NEVER, "true": ALWAYS, "false": NEVER}


def known_states(job: Job, settable: Collection[str], others: Collection[str]) -> dict[str, Gate]:
    """The constant that takes each named event's place. `others` exist but cannot be set."""
    states = {}
    for name, state in job.evidence.items():
        if name not in settable:
            if name not in others:
                raise job.undefined("--evidence", name, settable)
            raise job.error(
                "--evidence",
                f'"{name}" is made of other things or tied to them, so it cannot be set. Name a '
                "component or a house event, or change the model.",
            )
        if str(state).casefold() not in _STATES:
            raise job.error("--evidence", f'"{name}" cannot be "{state}". Say failed or working.')
        states[name] = _STATES[str(state).casefold()]
    return states
