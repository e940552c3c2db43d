import numpy as np
import pytest
from lifelines.statistics import multivariate_logrank_test

from lambdamu.stats.lifetimes import Lifetimes, log_rank


def test_three_groups_with_ties_agree_with_lifelines():
    rng = np.random.default_rng(1)
    group = np.arange(150) % 3
    time, event = np.ceil(rng.exponential(5 + group)), rng.random(150) < 0.7
    ours = log_rank([Lifetimes(time[group == g], event[group == g]) for g in range(3)])
    theirs = multivariate_logrank_test(time, group, event)
    assert (ours.statistic, ours.p_value) == pytest.approx((theirs.test_statistic, theirs.p_value))
    assert ours.degrees_of_freedom == 2


def test_an_older_group_of_the_same_make_is_no_different():
    rng = np.random.default_rng(2)

    def group(youngest):
        entry = rng.uniform(youngest, youngest + 30, 400)
        life = 50 * ((entry / 50) ** 3 + rng.exponential(size=400)) ** (1 / 3)
        return Lifetimes(np.minimum(life, entry + 10), life < entry + 10, entry)

    rejected = np.mean([log_rank([group(0), group(15)]).p_value <= 0.05 for _ in range(300)])
    assert 0.02 <= rejected <= 0.08


@pytest.mark.parametrize(
    "samples",
    [
        [Lifetimes([1, 2, 3])],
        [Lifetimes([1], [0]), Lifetimes([2], [0])],
        [Lifetimes([1, 2]), Lifetimes([8, 9], entry=[5, 5])],
    ],
)
def test_groups_that_cannot_be_compared_are_untested(samples):
    assert log_rank(samples).p_value is None
