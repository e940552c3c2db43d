import numpy as np
import pytest
from scipy import stats

from lambdamu.stats.lifetimes import mean_interval
from lambdamu.stats.results import Estimate

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("size", [2, 5, 20, 150])
@pytest.mark.parametrize(
    "law", [stats.lognorm(1), stats.lognorm(2), stats.gamma(0.5), stats.expon()]
)
def test_the_interval_covers_skewed_means(law, size):
    truth = law.mean()
    found = map(mean_interval, law.rvs((400, size), random_state=size))
    assert np.mean([mean.lower <= truth <= mean.upper for mean in found]) >= 0.93


def test_many_mild_times_give_nearly_the_normal_interval():
    times = np.random.default_rng(1).gamma(20, 1, 1000)
    found = mean_interval(times)
    assert found.upper - found.lower == pytest.approx(2 * 1.96 * stats.sem(times), rel=0.25)


@pytest.mark.parametrize("times", [[4.0], [4, 4, 4], [0, 0]])
def test_times_with_no_spread_have_no_bounds(times):
    assert mean_interval(times) == Estimate(times[0])


@pytest.mark.parametrize("times", [[0, 3], [0, 0, 0, 1], [1e-6, 1e9], [0, 2, 2, 2], [1, 1 + 1e-15]])
def test_awkward_times_have_finite_bounds_around_their_mean(times):
    found = mean_interval(times)
    assert 0 < found.lower <= np.mean(times) <= found.upper < np.inf
