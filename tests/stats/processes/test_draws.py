import numpy as np
import pytest

from lambdamu import stats


def test_draws_of_a_falling_rate_on_many_windows_centre_on_the_failures_seen():
    rng = np.random.default_rng(0)
    end = rng.uniform(5, 10, 1500)
    time = rng.exponential(3, end.size)
    seen = np.flatnonzero(time < end)
    fit = stats.fit_log_linear(stats.EventHistory.of(time=time[seen], unit=seen, end=end))
    expected = fit.draws(rng, 500).expected(0, end).sum(axis=1)
    assert (expected.mean(), expected.std()) == pytest.approx((seen.size, seen.size**0.5), rel=0.1)
