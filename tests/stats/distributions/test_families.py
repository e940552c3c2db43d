import math

import numpy as np
import pytest
from scipy import stats
from tests.stats.distributions.twins import TWINS

from lambdamu.errors import InputError
from lambdamu.stats.distributions import FAMILIES, distribution

each_family = pytest.mark.parametrize(("ours", "theirs"), TWINS.values(), ids=TWINS)
pytestmark = pytest.mark.filterwarnings("error")


def test_every_family_has_a_twin_in_scipy():
    assert set(TWINS) == set(FAMILIES)


@each_family
def test_functions_agree_with_scipy(ours, theirs):
    shares = np.array([1e-9, 0.01, 0.1, 0.5, 0.9, 0.9999])
    times = theirs.ppf(shares)
    assert ours.cdf(times) == pytest.approx(shares, rel=1e-6)
    assert ours.sf(times) == pytest.approx(1 - shares)
    assert ours.pdf(times) == pytest.approx(theirs.pdf(times))
    assert ours.hazard(times) == pytest.approx(theirs.pdf(times) / (1 - shares))
    assert ours.quantile(shares) == pytest.approx(times)
    assert ours.mean == pytest.approx(theirs.mean())
    assert ours.b10 == pytest.approx(theirs.ppf(0.1))


@each_family
def test_times_outside_the_support_give_numbers(ours, theirs):
    times = np.array([-1e3, 0.0, 1e30, np.inf])
    assert ours.sf(times) == pytest.approx([1, theirs.sf(0), 0, 0])
    assert ours.pdf(times) == pytest.approx([0, theirs.pdf(0), 0, 0])
    assert not np.isnan(ours.hazard(times)).any()
    assert ours.quantile([0, 1]) == pytest.approx(theirs.support())


@each_family
def test_a_number_gives_a_number_and_an_array_keeps_its_shape(ours, theirs):
    for function in (ours.sf, ours.cdf, ours.pdf, ours.hazard, ours.quantile):
        assert isinstance(function(0.5), float)
        assert function(np.full((2, 3), 0.5)).shape == (2, 3)


@each_family
def test_samples_follow_the_distribution(ours, theirs):
    assert stats.kstest(ours.sample(np.random.default_rng(1), 4000), theirs.cdf).pvalue > 0.01


@each_family
def test_mean_residual_life_agrees_with_scipy(ours, theirs):
    age = theirs.ppf(0.7)
    expected = theirs.expect(lb=age, conditional=True) - age
    assert ours.mean_residual_life(age) == pytest.approx(expected, rel=1e-5)


def test_a_wide_normal_draws_no_negative_time():
    drawn = distribution("normal", mean=1, sd=2).sample(np.random.default_rng(1), 4000)
    assert stats.kstest(drawn, stats.truncnorm(-0.5, np.inf, 1, 2).cdf).pvalue > 0.01


def test_the_gamma_keeps_its_precision_where_survival_underflows():
    erlang = distribution("gamma", shape=2, scale=1)
    assert erlang.cumulative_hazard(5000) == pytest.approx(5000 - math.log(5001), rel=1e-13)
    assert erlang.time_at_hazard(5000 - math.log(5001)) == pytest.approx(5000, rel=1e-12)


@pytest.mark.parametrize("family", ["pareto", "loglogistic"])
def test_a_heavy_tail_has_an_infinite_mean(family):
    assert distribution(family, shape=0.9, scale=1).mean == math.inf


@pytest.mark.parametrize(
    ("shape", "phase"), [(0.6, "early failures"), (1.0, "useful life"), (3.0, "wear-out")]
)
def test_the_weibull_shape_sets_the_place_on_the_bathtub(shape, phase):
    assert distribution("weibull", shape=shape, scale=10).bathtub_phase(5) == phase


def test_the_lognormal_hazard_rises_and_then_falls():
    model = distribution("lognormal", mu=0, sigma=1)
    assert (model.bathtub_phase(0.1), model.bathtub_phase(10)) == ("wear-out", "early failures")


# Examples 3.6, 3.9 and 3.10 of C. J. Zapata, Confiabilidad en Ingeniería (2011), recomputed.
def test_failures_of_2000_normal_lives_match_zapata():
    life = distribution("normal", mean=1000, sd=200)
    assert 2000 * life.cdf(700) == pytest.approx(133.614, rel=1e-5)
    assert 2000 * (life.cdf(1300) - life.cdf(900)) == pytest.approx(1249.31, rel=1e-5)
    assert life.b10 == pytest.approx(743.69, rel=1e-5)


def test_residual_life_of_a_normal_matches_zapata():
    failing = 1 - distribution("normal", mean=45, sd=10).residual_sf([30, 40, 50], 20)
    assert failing == pytest.approx([0.669374, 0.903383, 0.979874], rel=1e-5)


def test_an_exponential_life_forgets_its_age_as_in_zapata():
    failing = 1 - distribution("exponential", rate=1 / 5).residual_sf([0, 3, 1e4], 2)
    assert failing == pytest.approx([0.329680] * 3, rel=1e-5)


@pytest.mark.parametrize(
    ("family", "parameters", "message"),
    [
        ("weibul", {}, "Use one of: exponential, weibull"),
        ("weibull", {"shape": 2}, "takes shape and scale, not shape"),
        ("gamma", {"shape": 0, "scale": 1}, "gamma shape is 0"),
        ("normal", {"mean": math.nan, "sd": 1}, "normal mean is nan"),
        ("exponential", {"rate": "2"}, "rate is '2'"),
        ("uniform", {"low": 3, "high": 2}, "below high"),
    ],
)
def test_a_wrong_distribution_is_refused_with_its_remedy(family, parameters, message):
    with pytest.raises(InputError, match=message):
        distribution(family, **parameters)
