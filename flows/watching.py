"""Lets a terminal follow a flow. It cannot come in as a parameter, since Prefect stores those."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from lambdamu.pipeline.runner import Announce

from .server import connect

_watcher: ContextVar[Announce | None] = ContextVar("watcher", default=None)


@contextmanager
def watched_by(announce: Announce) -> Iterator[None]:
    """Have a terminal follow the flows that run inside, and report their ends itself."""
    connect()
    token = _watcher.set(announce)
    try:
        yield
    finally:
        _watcher.reset(token)


def watcher() -> Announce | None:
    """The terminal that follows this flow. An unattended one has none."""
    return _watcher.get()
