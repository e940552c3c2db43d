from importlib import resources

import polars as pl
import pytest

import lambdamu


def assert_matches(indices, expected_file):
    expected = pl.read_csv(expected_file, schema_overrides={"class": pl.String}).sort("class")
    for column in expected:
        wanted = column.to_list()
        close = pytest.approx(wanted, rel=1e-5) if column.dtype == pl.Float64 else wanted
        assert indices[column.name].to_list() == close, column.name


@pytest.mark.parametrize(
    ("folder", "tally", "warning"),
    [
        ("bpa", (6742, 3130, 277, 3335, 0), "no register"),
        ("kitchener-water", (2766, 1965, 19, 73, 709), "survivors only"),
    ],
)
def test_a_real_log_gives_its_independently_computed_table(shared, folder, tally, warning):
    results = lambdamu.analyze(shared / "logs" / folder / "study.toml")
    assert_matches(results["indices"], shared / "logs" / folder / "expected.csv")
    assert tuple(results.manifest["rows"]["outages"].values()) == tally
    assert warning in " ".join(results.manifest["warnings"])
    if folder == "kitchener-water":
        assert set(results["decisions"]["trend"]) == {"untested"}


def test_the_colombian_counts_give_their_recomputed_table(shared):
    results = lambdamu.analyze(shared / "examples/colombia/study.toml")
    assert_matches(results["indices"], shared / "examples/colombia/expected.csv")


def test_wood_primary_poles_fail_at_zapatas_rates_by_origin():
    causes = lambdamu.analyze(resources.files("lambdamu.data") / "colombia/study.toml")["causes"]
    origins = causes.filter(pl.col("class") == "primary pole, wood", pl.col("cause").is_null())
    assert origins["failure_rate"].to_list() == pytest.approx([0.005967, 0.147688], rel=1e-4)
