import tomllib

import pytest

from lambdamu.systems import solve


def case(shared, letter):
    folder = shared / "reference" / "distribution"
    given = tomllib.loads((folder / "expected.toml").read_text())[f"bus2_case_{letter}"]
    tables = ["sections", "load_points", "components"] + ["ties"] * given["alternative_supply"]
    model = {table: str(folder / f"rbts_bus2_{table}.csv") for table in tables} | {
        "kind": "feeder",
        "solid": [device for device in ("fuse", "disconnector") if not given[f"{device}s"]],
        "replaced": ["transformer_11kv_lv"] * (given["transformer_hours"] == 10),
    }
    return model, {key: entry["value"] for key, entry in given["values"].items()}


@pytest.mark.parametrize("letter", "abcdef")
def test_bus_2_gives_its_published_indices(shared, letter):
    model, expected = case(shared, letter)
    found = solve(model)
    for key, value in expected.items():
        if key.startswith("load_point_"):
            points = found["load_points"].values()
            ours = key.removeprefix("load_point_").replace("_hours", "_hours_per_year")
            assert [point[ours] for point in points] == pytest.approx(value)
        else:
            assert found[key] == pytest.approx(value, rel=3e-6)
    assert not found["warnings"]


@pytest.mark.parametrize("letter", "abcdef")
def test_bus_2_simulated_agrees_within_its_error(shared, letter):
    model, expected = case(shared, letter)
    found = solve(model | {"simulation": {"years": 50_000}})["simulation"]
    for key in ("saifi", "saidi_hours", "caidi_hours", "ens_mwh"):
        error = found[f"{key}_standard_error"]
        assert abs(found[key] - expected[key]) < 3.5 * error < 0.07 * expected[key]
