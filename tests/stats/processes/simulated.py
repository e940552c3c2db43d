"""Invented histories with a known truth."""

import numpy as np

from lambdamu.stats.processes import EventHistory


def power_law(rng, shape, scale, entry, end, size=1.0):
    entry, end, size = np.broadcast_arrays(np.atleast_1d(entry), end, size)
    low, high = (entry / scale) ** shape, (end / scale) ** shape
    unit = np.repeat(np.arange(end.size), rng.poisson(size * (high - low)))
    time = scale * rng.uniform(low[unit], high[unit]) ** (1 / shape)
    return EventHistory.of(time, unit, entry=entry, end=end, size=size)


def renewal(draw, units, end):
    """`draw(shape)` gives gaps of mean 1."""
    time = np.cumsum(draw((units, 6 * int(end) + 30)), axis=1)
    return EventHistory.of(time[time < end], np.nonzero(time < end)[0], end=np.full(units, end))


def bursty(rng):
    return lambda shape: rng.lognormal(-0.72, 1.2, shape)


def kijima(rng, kind, shape, q, units, end):
    times, owners = [], []
    for unit in range(units):
        now = age = 0.0
        while (now := now + (gap := (age**shape + rng.exponential()) ** (1 / shape) - age)) < end:
            age = age + q * gap if kind == 1 else q * (age + gap)
            times.append(now)
            owners.append(unit)
    return EventHistory.of(times, owners, end=np.full(units, end))


def fleet(rng, units):
    """Units of unlike lengths, most of them older than the record; shape 2, scale 12."""
    entry = rng.uniform(0, 30, units) * (rng.random(units) < 0.7)
    return power_law(rng, 2.0, 12.0, entry, entry + 10, rng.lognormal(0, 0.5, units) * 30 / units)
