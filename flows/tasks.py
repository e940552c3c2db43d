"""Carries out the pipeline's steps as Prefect tasks."""

from collections.abc import Callable

from prefect import task
from prefect.cache_policies import NO_CACHE

from lambdamu.pipeline.runner import P, R, Runner


class TaskRunner(Runner):
    """Runs each step as a task of its name."""

    def step(self, function: Callable[P, R], *args: P.args, **kwargs: P.kwargs) -> R:
        """Carry out one step. Its frames pass beside Prefect, which would copy and hash them."""
        self.announce(function.__name__)
        results: list[R] = []

        @task(
            name=function.__name__,
            task_run_name=function.__name__,
            description=function.__doc__,
            cache_policy=NO_CACHE,
            persist_result=False,
        )
        def carry_out() -> None:
            results.append(function(*args, **kwargs))

        carry_out()
        return results.pop()
