import numpy as np
import pytest
from scipy import stats
from tests.systems.markov.oracles import close, exact_steady_state, release

from lambdamu.errors import InputError
from lambdamu.systems import solve

UNIT = {"rate": 0.1, "repair_hours": 8760 / 12}


def spares(unit=UNIT, source=None, **keys):
    return solve({"kind": "spares", "unit": unit, **keys}, release=source)


@pytest.mark.parametrize(
    ("crews", "expected"),
    [
        ({}, [0.00880162, 0.000578429, 0.000546229]),
        ({"crews": 1}, [0.00880162, 0.000610707, 0.000546655]),
    ],
)
def test_one_unit_matches_the_spares_model_of_the_guanta_thesis(crews, expected):
    results = spares(install_hours=8760 / 183, **crews)
    assert [row["unavailability"] for row in results["by_spares"][:3]] == close(expected, 1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_a_pool_agrees_with_its_whole_chain_in_exact_fractions(seed):
    random = np.random.default_rng(seed)
    units, held, crews = random.integers([1, 0, 1], [5, 4, 4]).tolist()
    fail, repair, install = (2.0 ** random.integers([-14, -2, 0], [2, 6, 14])).tolist()
    states = [(empty, broken) for empty in range(units + 1) for broken in range(held + empty + 1)]
    ways = []
    for at, (empty, broken) in enumerate(states):
        moves = {
            (empty + 1, broken + 1): (units - empty) * fail,
            (empty, broken - 1): min(broken, crews) * repair,
            (empty - 1, broken): min(empty, held + empty - broken) * install,
        }
        ways += [(at, states.index(state), rate) for state, rate in moves.items() if rate]
    chances = np.array(exact_steady_state(len(states), ways))
    empty, broken = np.array(states).T
    failures = chances * (units - empty) * fail
    unit = {"rate": fail, "repair_hours": 8760 / repair}
    results = spares(unit, in_service=units, spares=held, crews=crews, install_hours=8760 / install)
    assert results["unavailability"] == close(chances @ empty / units)
    assert results["any_out_probability"] == close(chances @ (empty > 0))
    assert results["failure_frequency"] == close(failures.sum())
    assert results["shortage_probability"] == close(failures @ (broken >= held) / failures.sum())
    assert results["mean_outage_hours"] == close(8760 * chances @ empty / failures.sum())


def test_a_large_fleet_needs_the_spares_of_the_poisson_rule():
    unit = {"rate": 0.001, "repair_hours": 2190}
    results = spares(unit, in_service=100_000, target_shortage_probability=0.01)
    assert results["spares_needed"] == stats.poisson.isf(0.01, 25) + 1
    assert results["by_spares"][30]["shortage_probability"] == close(stats.poisson.sf(29, 25), 1e-3)


def test_without_spares_the_units_are_independent_however_many():
    results = spares(in_service=300, install_hours=100, spares=0)
    assert results["unavailability"] == close(830 / (87600 + 830))


def test_the_number_needed_is_the_first_that_meets_the_target():
    def needed(target):
        return spares(install_hours=8760 / 183, target_unavailability=target)["spares_needed"]

    assert [needed(0.01), needed(0.00058), needed(0.00057)] == [0, 1, 2]


@pytest.mark.parametrize(
    "keys",
    [
        {"install_hours": 48, "target_unavailability": 1e-4},
        {"in_service": 200, "crews": 1, "target_unavailability": 0.1},
        {"in_service": 200, "crews": 1, "target_shortage_probability": 0.1},
    ],
)
def test_a_target_that_no_spares_can_meet_is_said_to_be_so(keys):
    results = spares(**keys)
    assert results["spares_needed"] is None
    assert "No number of spares" in results["warnings"][0]


def test_a_crew_that_barely_falls_behind_can_still_meet_a_loose_target():
    results = spares({"rate": 1.01, "repair_hours": 8760}, crews=1, target_shortage_probability=0.1)
    shortages = [1.01**held / sum(1.01**k for k in range(held + 1)) for held in range(20)]
    assert results["spares_needed"] == sum(shortage > 0.1 for shortage in shortages)


def test_the_interval_of_the_number_needed_is_that_at_the_ends_of_the_rate_interval():
    keys = {"in_service": 44, "install_hours": 72, "target_shortage_probability": 0.05}
    source = release()
    results = spares({"class": "T", "repair_hours": 4380}, source, **keys)
    for end in ("", "_lower", "_upper"):
        unit = {"rate": source["indices"][f"failure_rate{end}"][0], "repair_hours": 4380}
        alone = spares(unit, **keys)
        assert results[f"spares_needed{end}"] == alone["spares_needed"]
        drawn = results["by_spares"][1][f"unavailability{end}"]
        assert drawn == close(alone["by_spares"][1]["unavailability"], 0.07)


def test_a_repair_time_from_the_class_is_questioned():
    assert "mean outage, 100 hours" in spares({"class": "T"}, release())["warnings"][0]


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"unit": {"rate": 1}}, "needs a repair time"),
        ({"unit": UNIT | {"rate": 0}}, "must be above 0"),
        ({"spares": -1}, "spares: it cannot be -1"),
        ({"in_service": 1_000_000, "install_hours": 500}, "too large"),
    ],
)
def test_a_wrong_model_is_refused(keys, said):
    with pytest.raises(InputError, match=said):
        spares(**keys)


def test_the_page_plots_the_target(tmp_path):
    page = spares(target_unavailability=1e-4).write_page(tmp_path)
    assert ">Target</text>" in page.read_text(encoding="utf-8")
