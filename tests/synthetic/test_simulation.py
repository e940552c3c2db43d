import math
from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest

from lambdamu.synthetic.fleet import Fleet, Years, draw_storms
from lambdamu.synthetic.simulation import simulate

BIG = Fleet(assets=40_000)  # 20,000 failures expected


def run(fleet, seed=0, storms=None):
    return simulate(fleet, Years(), np.random.default_rng(seed), storms)


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"rate_shape": 0.7},
        {"makes": {"A": 1, "B": 4}},
        {"ageing": 2.5},
        {"trend": 2.0},
        {"season": 2.0},
        {"gaps": ("lognormal", 1.2)},
        {"gaps": ("weibull", 3.0)},
    ],
)
def test_the_stated_rate_is_the_mean_rate(change):
    simulation = run(replace(BIG, **change))
    assert simulation.log.height == pytest.approx(20_000, rel=0.04)
    assert simulation.rate == pytest.approx(0.05, rel=0.02)


def test_a_rate_that_doubles_puts_root_two_times_the_failures_in_the_later_half():
    late = (run(replace(BIG, trend=2.0)).log["start"].dt.year() >= 2020).mean()
    assert late / (1 - late) == pytest.approx(math.sqrt(2), rel=0.05)


def test_a_growing_fleet_fails_only_after_installation_and_per_km():
    simulation = run(replace(BIG, assets=4000, growth=3, mean_km=2.5, oldest_years=None))
    rows = simulation.log.join(simulation.register, on="asset")
    assert simulation.register["installed"].null_count() == 4000
    assert simulation.register.height == 12_000
    assert (rows["start"].dt.date() >= rows["installed"]).all()
    assert rows.height == pytest.approx(0.05 * 2.5 * 8000 * 10, rel=0.04)


def test_first_lives_follow_the_truncated_weibull():
    simulation = run(replace(BIG, life=(3.0, 40.0)))
    age = (date(2015, 1, 1) - simulation.register["installed"]).dt.total_days() / 365.25
    expected = (1 - ((age / 40) ** 3 - ((age + 10) / 40) ** 3).exp()).sum()
    assert simulation.log["asset"].n_unique() == pytest.approx(expected, rel=0.04)


def test_classes_that_share_storms_fail_on_the_same_days():
    storms = draw_storms(Years(), np.random.default_rng(5))
    fleet = replace(BIG, storm_share=0.4)
    days = [
        set(run(fleet, seed, storms).log.filter(pl.col("cause") == "Storm")["start"].dt.date())
        for seed in (1, 2)
    ]
    assert len(days[0] & days[1]) >= 0.9 * len(days[0]) > 0


def test_a_seed_repeats_and_a_fleet_may_never_fail():
    fleet = Fleet(planned_rate=0.1, causes={"Wear": 3, "Birds": 1})
    assert run(fleet).log.equals(run(fleet).log)
    assert run(Fleet(rate=0)).log.is_empty()
