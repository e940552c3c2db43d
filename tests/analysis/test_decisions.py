"""Each truth gets its decision most of the time. The exact error rates are the calibration's."""

import polars as pl
import pytest
from tests.analysis.running import only, simulated

from lambdamu.synthetic.fleet import Fleet

CLASSES = 12


@pytest.mark.parametrize(
    ("fleet", "expected"),
    [
        (Fleet(), {"homogeneous": True, "trend": "none", "ageing": "none", "process": "hpp"}),
        (Fleet(assets=150, growth=3), {"trend": "none"}),
        (Fleet(season=2), {"trend": "none"}),
        (Fleet(storm_share=0.4), {"trend": "none", "process": "clustered"}),
        (Fleet(trend=0.2), {"trend": "decreasing", "ageing": "none", "process": "nhpp"}),
        (Fleet(ageing=2.5), {"ageing": "increasing", "process_model": "power_law"}),
        (Fleet(ageing=0.4, growth=2), {"ageing": "decreasing"}),
        (
            Fleet(ageing=2, oldest_years=0),
            {"ageing": "increasing", "age_apart_from_calendar": False},
        ),
        (Fleet(assets=30, rate=0.5, rate_shape=0.7), {"homogeneous": False}),
        (Fleet(makes={"A": 1, "B": 3}), {"homogeneous": False, "unlike_factor": "make"}),
        (Fleet(assets=10, rate=1.5, gaps=("weibull", 2.5)), {"process": "renewal"}),
        (Fleet(life=(3.0, 30.0)), {"ageing": "increasing", "process": "nhpp"}),
        (Fleet(life=(1.0, 20.0), makes={"A": 1, "B": 3}), {"unlike_factor": "make"}),
        (
            Fleet(assets=150, rate=0.25, oldest_years=0, growth=1.5, gaps=("weibull", 3.0)),
            {"ageing": "none", "process": "renewal"},
        ),
    ],
)
def test_the_truth_is_found(tmp_path, fleet, expected):
    decisions = simulated(tmp_path, fleet, CLASSES)["decisions"]
    for column, value in expected.items():
        assert (decisions[column] == value).sum() >= 0.75 * CLASSES, column


def test_unlike_assets_are_never_a_renewal_process(tmp_path):
    tables = simulated(tmp_path, Fleet(assets=20, rate=1, rate_shape=0.5), CLASSES)
    shapes = tables["parameters"].filter(target="process", family="weibull", parameter="shape")
    assert shapes["estimate"].median() < 0.9  # the trap is there
    assert "renewal" not in tables["decisions"]["process"]


def test_repairs_that_renew_a_new_fleet_are_a_generalized_renewal(tmp_path):
    fleet = Fleet(assets=100, oldest_years=0, life=(4.0, 5.0))
    tables = simulated(tmp_path, fleet, change={"repairable": True})
    assert only(tables["decisions"])["process"] == "generalized_renewal"
    chosen = only(tables["models"], target="process", chosen=True)["family"]
    assert only(tables["parameters"], family=chosen, parameter="q")["estimate"] < 0.05
    # In the long run each of 100 places is renewed every 5 Gamma(1.25) years.
    assert tables["forecasts"]["failures"].mean() == pytest.approx(100 / 4.532, rel=0.1)


def test_every_class_has_one_chosen_process_and_intervals_round_its_estimates(tmp_path):
    fleet = Fleet(storm_share=0.3, trend=3, rate_shape=1, mean_km=1)
    tables = simulated(tmp_path, fleet, 6, durations=True)
    chosen = tables["models"].filter("chosen").group_by("class", "target").len()
    assert chosen["len"].to_list() == [1] * 12
    outside = (pl.col("lower") > pl.col("estimate")) | (pl.col("upper") < pl.col("estimate"))
    assert tables["parameters"].filter(outside).is_empty()
