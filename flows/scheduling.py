"""Serves the flow on a schedule."""

import asyncio
import re
import signal
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.server.schemas.schedules import CronSchedule
from prefect.types.entrypoint import EntrypointType

from lambdamu.errors import InputError
from lambdamu.study.schema import Study

from .refresh import refresh_study
from .server import real_server

_POLL_SECONDS = 5


def serve_study(
    study: Study,
    cron: str,
    parameters: Mapping[str, Any],
    port: int | None,
    say: Callable[[str], None],
) -> None:
    """Run the flow at each time of `cron`, one run at a time, until Ctrl-C or SIGTERM."""
    next_run(cron, study.timezone)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), real_server(port) as address:
        runner = Runner(
            limit=1, query_seconds=_POLL_SECONDS, pause_on_shutdown=True, webserver=False
        )
        runner.add_flow(
            refresh_study,
            name=re.sub(r"[/%&><]", "-", study.name),  # which Prefect forbids in a name
            schedule=Cron(cron, timezone=study.timezone),
            paused=False,
            parameters=dict(parameters),
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        say(f"Prefect UI: {address}")
        say(f"Next run: {next_run(cron, study.timezone):%Y-%m-%d %H:%M:%S %z} ({study.timezone})")
        say("Stop with Ctrl-C.")
        asyncio.run(runner.start())
    say("Stopped.")


def next_run(cron: str, timezone: str) -> datetime:
    """The next time of a cron expression, as Prefect's scheduler finds it."""
    try:
        times = asyncio.run(CronSchedule(cron=cron, timezone=timezone).get_dates(n=1))
        return times[0].astimezone(ZoneInfo(timezone))
    except (ValueError, IndexError):
        raise InputError(
            f'--cron "{cron}" names no time. Give minute, hour, day, month and weekday in quotes: '
            '"0 6 1 * *" is 6:00 on the first of each month.'
        ) from None
