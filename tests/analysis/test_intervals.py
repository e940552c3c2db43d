import polars as pl
import pytest
from scipy.stats import chi2
from tests.analysis.running import only, simulated, typed

from lambdamu.synthetic.fleet import Fleet


def test_every_bound_can_be_redone_from_the_count_the_exposure_and_the_dispersion(tmp_path):
    tables = simulated(tmp_path, Fleet(storm_share=0.4), 3, durations=True)
    for row in pl.concat([tables["indices"], tables["periods"]], how="diagonal").iter_rows(
        named=True
    ):
        n, exposure = (row[name] / row["dispersion"] for name in ("failures", "operating_exposure"))
        assert row["interval_method"] != "exact"
        assert row["failure_rate_lower"] == pytest.approx(chi2.ppf(0.025, 2 * n) / 2 / exposure)
        assert row["failure_rate_upper"] == pytest.approx(chi2.ppf(0.975, 2 * n + 2) / 2 / exposure)
        assert row["mttf_years_bound"] == pytest.approx(2 * exposure / chi2.ppf(0.95, 2 * n + 2))
        assert row["mttr_hours_lower"] < row["mttr_hours"] < row["mttr_hours_upper"]


def test_storms_widen_their_own_cause_and_not_the_others(tmp_path):
    causes = simulated(tmp_path, Fleet(storm_share=0.4, causes={"Wear": 1}), 10)["causes"]
    exact_upper = pl.Series(chi2.ppf(0.975, 2 * causes["failures"].to_numpy() + 2)) / 2 / 3000
    causes = causes.with_columns(ratio=pl.col("failure_rate_upper") / exact_upper)
    assert causes.filter(cause="Wear")["ratio"].median() == pytest.approx(1)
    assert causes.filter(cause="Storm")["ratio"].min() > 1.2


def test_a_campaign_of_planned_work_widens_the_outage_rate_alone(tmp_path):
    register = "asset\n" + "".join(f"T{at}\n" for at in range(40))
    failures = "".join(f"T{at},{2015 + at % 10}-{1 + at % 11:02}-10,failure\n" for at in range(20))
    planned = "".join(f"T{at},2018-12-05,planned\n" for at in range(40))
    tables = typed(tmp_path, assets=register, outages="asset,start,kind\n" + failures + planned)
    row = only(tables["indices"])
    assert row["interval_method"] == "exact"
    assert row["outage_rate_upper"] > 2 * chi2.ppf(0.975, 122) / 800


def test_factor_levels_get_their_true_rates(tmp_path):
    factors = simulated(tmp_path, Fleet(assets=4000, makes={"A": 1, "B": 3}))["factors"]
    assert factors["failure_rate"].to_list() == pytest.approx([0.025, 0.075], rel=0.1)
    assert factors["exposure"].sum() == pytest.approx(40_000)
