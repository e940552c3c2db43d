"""Stretches of time, in whole ticks so that one can end exactly as another begins."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Ticks = NDArray[np.int64]

TICKS_PER_HOUR = 3_600_000


class Spans(NamedTuple):
    """Each start has its end."""

    starts: Ticks
    ends: Ticks


def joined(parts: Sequence[Spans]) -> Spans:
    """All the spans, in no order."""
    nothing = [np.empty(0, np.int64)]
    return Spans(
        np.concatenate(nothing + [part.starts for part in parts]),
        np.concatenate(nothing + [part.ends for part in parts]),
    )


def at_least(count: int, parts: Sequence[Spans]) -> Spans:
    """When `count` or more spans are under way at once: in order, and none touching another."""
    spans = joined(parts)
    starts, ends = np.sort(spans.starts), np.sort(spans.ends)
    # Span i + count - 1 begins before span i ends exactly when that many are under way.
    starts, ends = starts[count - 1 :], ends[: max(len(ends) - count + 1, 0)]
    lasting = starts < ends
    starts, ends = starts[lasting], ends[lasting]
    if not len(starts):
        return Spans(starts, ends)
    apart = starts[1:] > ends[:-1]
    return Spans(starts[np.append(True, apart)], ends[np.append(apart, True)])
