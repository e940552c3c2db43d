"""Carries out the pipeline's steps as Prefect tasks."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State

from lambdamu.errors import PassingError
from lambdamu.pipeline.runner import P, R, Runner
from lambdamu.study.schema import Study


class TaskRunner(Runner):
    """Runs each step as a task of its name."""

    def step(self, function: Callable[P, R], *args: P.args, **kwargs: P.kwargs) -> R:
        """Carry out one step."""
        return self._as_task(function, partial(function, *args, **kwargs))

    def persisting(self, function: Callable[[Study], R], study: Study) -> R:
        """Carry out a step, which Prefect retries while its fault may pass."""
        return self._as_task(function, partial(function, study), study.refresh.retry_seconds)

    def _as_task(
        self, function: Callable[..., R], call: Callable[[], R], waits: Sequence[float] = ()
    ) -> R:
        # Frames go in and out beside Prefect, which would otherwise walk, hash and keep them.
        calls, results = [call], []

        def may_pass(_task: Any, _run: Any, state: State[Any]) -> bool:
            passing = isinstance(state.data, PassingError)
            if passing:
                self.announce("retry", "")
            return passing

        @task(
            name=function.__name__,
            task_run_name=function.__name__,
            description=function.__doc__,
            cache_policy=NO_CACHE,
            persist_result=False,
            retries=len(waits),
            retry_delay_seconds=list(waits) or None,
            retry_condition_fn=may_pass,
        )
        def carry_out() -> None:
            self.announce(function.__name__, "")
            results.append(calls[0]())

        carry_out()
        calls.clear()
        return results.pop()


@contextmanager
def dask_client(address: str) -> Iterator[Any]:
    """A client of a Dask cluster, with the settings of prefect-dask."""
    from prefect_dask.task_runners import DaskTaskRunner

    with DaskTaskRunner(address=address) as runner:
        yield runner.client
