"""Intervals on a chain's results, from the same results for many possible chains."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from lambdamu.systems.uncertainty import bounds

# These say what a row is about, and are the same in every draw.
_LABELS = ("years", "steps")


def with_bounds(
    values: Mapping[str, Any], drawn: Iterable[Mapping[str, Any]], confidence: float
) -> dict[str, Any]:
    """Give every number `_lower` and `_upper`, stretched if need be to hold the estimate.

    Each draw is kept as one array, since a chain can have thousands of states.
    """
    estimates = np.fromiter(_numbers(values), float)
    draws = np.array([np.fromiter(_numbers(draw), float) for draw in drawn])
    return _bounded(values, iter(bounds(estimates, draws, confidence).T.tolist()))


def _is_result(values: Mapping[str, Any], key: str) -> bool:
    is_level = key == "capacity" and "frequency" in values
    return isinstance(values[key], float) and key not in _LABELS and not is_level


def _numbers(values: Any) -> Iterator[float]:
    if isinstance(values, list):
        for item in values:
            yield from _numbers(item)
    elif isinstance(values, Mapping):
        for key, value in values.items():
            yield from [value] if _is_result(values, key) else _numbers(value)


def _bounded(values: Any, ends: Iterator[list[float]]) -> Any:
    if isinstance(values, list):
        return [_bounded(item, ends) for item in values]
    if not isinstance(values, Mapping):
        return values
    bounded = {}
    for key, value in values.items():
        bounded[key] = _bounded(value, ends)
        if _is_result(values, key):
            bounded[f"{key}_lower"], bounded[f"{key}_upper"] = next(ends)
    return bounded
