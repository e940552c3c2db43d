import math
import tomllib
from collections import defaultdict
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st
from tests.systems.examples import EXAMPLES

from lambdamu.errors import InputError
from lambdamu.systems import solve
from lambdamu.systems.adequacy import capacity_table

UNIT = {"capacity_mw": 100, "probability": 0.1}


def adequacy(**keys):
    return solve({"kind": "adequacy", **keys})


def column(solution, key):
    return [row[key] for row in solution["capacity_table"]]


def written(folder, name, text):
    (folder / name).write_text(text)
    return str(folder / name)


def test_rts79_gives_its_published_indices(shared):
    folder = shared / "reference" / "adequacy"
    expected = tomllib.loads((folder / "expected.toml").read_text())["rts79"]["values"]
    found = adequacy(units=str(folder / "rts79_units.csv"), load=str(folder / "rts79_load.csv"))
    shared_keys = expected.keys() & found.keys()
    assert {"lole_hours", "lole_days", "eens_mwh", "lolp_at_peak"} < shared_keys
    for key in shared_keys:
        assert found[key] == pytest.approx(expected[key]["value"], rel=1e-8)
    assert found["lolf"] == pytest.approx(expected["lolf_per_year"]["value"], rel=1e-7)
    assert column(found, "probability")[0] == pytest.approx(
        expected["probability_all_units_up"]["value"]
    )
    assert not found["warnings"]


def test_units_behind_a_line_and_a_transformer_match_the_tutorial():
    found = solve(EXAMPLES / "power_station" / "power_station.toml")
    assert column(found, "capacity_mw") == [360, 300, 210, 150, 60, 0]
    assert column(found, "probability") == pytest.approx(
        [0.873585, 0.045978, 0.056504, 0.002974, 0.019912, 0.001048], abs=5e-7
    )
    assert found["lolp"] == pytest.approx(0.0239338, abs=5e-8)
    assert found["edns_mw"] == pytest.approx(2.42795, abs=5e-6)


sizes = st.sampled_from(["0.1", "0.2", "0.3", "12.5", "25", "33.333", "50"])
timed = st.tuples(sizes, st.integers(1, 9), st.integers(50, 2000))


@given(st.lists(timed, min_size=2, max_size=5), timed, timed, st.integers(0, 5))
def test_the_table_and_its_frequencies_agree_with_enumeration(units, inner, outer, split):
    def keys(size, rate, hours, behind):
        return {"capacity_mw": float(size), "rate": rate, "repair_hours": hours, "behind": behind}

    places = ["inner", *("outer" if at < split else None for at in range(1, len(units)))]
    parts = [*units, inner, outer]

    def capacity(up):
        sizes = [Fraction(size) * works for (size, _, _), works in zip(parts, up, strict=True)]
        at = defaultdict(Fraction)
        for size, place in zip(sizes, places, strict=False):
            at[place] += size
        return at[None] + min(sizes[-1], at["outer"] + min(sizes[-2], at["inner"]))

    chance, leaving, rising = defaultdict(float), defaultdict(float), []
    for up in product((True, False), repeat=len(parts)):
        rates = [(r, 8760 / h)[:: 1 if on else -1] for (_, r, h), on in zip(parts, up, strict=True)]
        here, weight = capacity(up), math.prod(back / (away + back) for away, back in rates)
        chance[here] += weight
        for at, (away, _) in enumerate(rates):
            there = capacity([*up[:at], not up[at], *up[at + 1 :]])
            leaving[here] += weight * away * (there != here)
            rising.append((here, there, weight * away))
    levels = sorted(chance, reverse=True)
    found = adequacy(
        peak_mw=float(levels[0]),
        units={f"G{at}": keys(*unit, places[at]) for at, unit in enumerate(units)},
        links={"inner": keys(*inner, "outer"), "outer": keys(*outer, None)},
    )
    assert column(found, "capacity_mw") == [float(level) for level in levels]
    assert column(found, "probability") == pytest.approx([chance[level] for level in levels])
    assert column(found, "frequency") == pytest.approx([leaving[level] for level in levels])
    assert column(found, "cumulative_frequency") == pytest.approx(
        [sum(f for here, there, f in rising if here <= level < there) for level in levels]
    )
    assert found["lolp"] == pytest.approx(1 - chance[levels[0]])
    assert found["edns_mw"] == pytest.approx(sum(chance[c] * float(levels[0] - c) for c in levels))


def test_a_load_equal_to_the_capacity_is_not_a_loss():
    units = [{"capacity_mw": size, "forced_outage_rate": 0} for size in (0.1, 0.7)]
    assert 0.1 + 0.7 < 0.8
    assert adequacy(units=units, peak_mw=0.8)["lolp"] == 0
    assert adequacy(units=units, peak_mw=0.800001)["lolp"] == 1


def test_a_tiny_risk_keeps_its_digits():
    unit = {"capacity_mw": 10, "probability": 1e-3, "count": 12}
    assert adequacy(units={"G": unit}, peak_mw=10)["lolp"] == pytest.approx(1e-36, rel=1e-9, abs=0)


def test_a_derated_unit_has_three_levels_however_it_is_written(tmp_path):
    keys = {"G": UNIT | {"derated": [{"capacity_mw": 60, "probability": 0.2}]}}
    text = "capacity_mw,forced_outage_rate,derated_mw,derated_probability\n100,0.1,60,0.2\n"
    for units in (keys, written(tmp_path, "units.csv", text)):
        found = adequacy(units=units, peak_mw=80)
        assert column(found, "probability") == pytest.approx([0.7, 0.2, 0.1])
        assert found["edns_mw"] == pytest.approx(0.2 * 20 + 0.1 * 80)


def test_a_unit_with_rates_between_its_capacities_matches_zapata_4_2():
    moves = [(100, 50, 4), (50, 100, 73), (100, 0, 2), (0, 100, 18.25)]
    chain = {"transitions": [{"from": a, "to": b, "rate": rate} for a, b, rate in moves]}
    derated = [{"capacity_mw": 50, "rate": 4, "repair_hours": 120}]
    star = {"capacity_mw": 100, "rate": 2, "repair_hours": 480, "derated": derated}
    for unit in (chain, star):
        found = adequacy(units={"G": unit}, peak_mw=80)
        assert column(found, "probability") == pytest.approx(
            [0.858824, 0.047059, 0.094118], abs=1e-6
        )
        assert column(found, "frequency") == pytest.approx([5.15294, 3.43529, 1.71765], abs=1e-5)
        assert column(found, "duration_hours") == pytest.approx([1460, 120, 480])
        assert found["lolf"] == pytest.approx(5.15294, abs=1e-5)


def test_a_unit_that_goes_round_its_states_crosses_each_level_once_a_cycle():
    moves = [(100, 50, 1), (50, 0, 2), (0, 100, 2)]
    chain = {"transitions": [{"from": a, "to": b, "rate": rate} for a, b, rate in moves]}
    found = adequacy(units={"G": chain}, peak_mw=80)
    assert column(found, "cumulative_frequency") == pytest.approx([0, 0.5, 0.5])


def test_a_straight_duration_curve_is_integrated_exactly():
    points = [{"hours": 0, "load_mw": 150}, {"hours": 1000, "load_mw": 50}]
    found = adequacy(units={"G": UNIT}, load_duration=points)
    assert found["lole_hours"] == pytest.approx(0.9 * 500 + 0.1 * 1000)
    assert found["eens_mwh"] == pytest.approx(0.9 * 50 * 500 / 2 + 0.1 * 100_000)


@pytest.mark.parametrize(
    "hours",
    [range(1, 49), range(48), [*range(1, 25)] * 2, range(8760, 8808)],
    ids=["from 1", "from 0", "hour of the day", "second year"],
)
def test_days_are_judged_at_their_peaks(tmp_path, hours):
    loads = [150 if at in (22, 23) else 50 for at in range(48)]
    text = "hour,load_mw\n" + "".join(f"{h},{mw}\n" for h, mw in zip(hours, loads, strict=True))
    found = adequacy(units={"G": UNIT}, load=written(tmp_path, "load.csv", text))
    assert found["lole_hours"] == pytest.approx(2 + 46 * 0.1)
    assert found["lole_days"] == pytest.approx(1.1)
    assert found["eens_mwh"] == pytest.approx(2 * 60 + 46 * 5)


def test_half_hours_in_any_order_are_scaled_to_a_peak(tmp_path):
    load = written(tmp_path, "load.csv", "hour,load_mw\n1,1\n0.5,0.5\n2,0.5\n1.5,0.5\n")
    found = adequacy(units={"G": UNIT}, load=load, peak_mw=150)
    assert (found["period_hours"], found["lole_hours"]) == pytest.approx((2, 0.5 + 1.5 * 0.1))


def test_too_many_levels_are_rounded_with_a_warning(monkeypatch):
    units = [{"capacity_mw": 10 + n**0.5, "forced_outage_rate": 0.1} for n in range(2, 16)]
    exact = adequacy(units=units, peak_mw=150)
    monkeypatch.setattr(capacity_table, "MOST_LEVELS", 2000)
    rounded = adequacy(units=units, peak_mw=150)
    assert not exact["warnings"]
    assert "rounded to 0.1 MW" in rounded["warnings"][0]
    assert rounded["eens_mwh"] == pytest.approx(exact["eens_mwh"], rel=0.001)


def test_mean_times_that_contradict_the_outage_rate_are_pointed_out():
    unit = {"capacity_mw": 9, "forced_outage_rate": 0.1, "mttf_hours": 990, "mttr_hours": 10}
    found = adequacy(units=[unit], peak_mw=5)
    assert found["lolp"] == pytest.approx(0.1)
    assert "0.01, not 0.1" in found["warnings"][0]


@pytest.mark.parametrize(
    ("units", "load", "message"),
    [
        ("10,1,2", "1,5", r'units.csv, row 2, column "forced_outage_rate": it cannot be 2'),
        ("10,1.5,0.1", "1,5", r'row 2, column "count"'),
        ("-10,1,0.1", "1,5", r'row 2, column "capacity_mw"'),
        ("10,1,", "1,5", "row 2: nothing says how often"),
        ("10,1,0.1", "1,5\n2,5\n3,5\n5,5", "load.csv, row 5: hour 5 follows hour 3"),
        ("10,1,0.1", "1,5\n1,5", "row 3: hour 1 comes twice"),
        ("10,1,0.1", "1,5\n2,\n3,5", 'row 3, column "load_mw": the cell is empty'),
    ],
)
def test_a_bad_cell_is_named(tmp_path, units, load, message):
    units = written(tmp_path, "units.csv", f"capacity_mw,count,forced_outage_rate\n{units}\n")
    with pytest.raises(InputError, match=message):
        adequacy(units=units, load=written(tmp_path, "load.csv", f"hour,load_mw\n{load}\n"))


def link(behind):
    return {"probability": 0.1, "behind": behind}


@pytest.mark.parametrize(
    ("unit", "links", "message"),
    [
        ({"behind": "lin"}, {"line": link(None)}, 'Did you mean "line"'),
        ({"behind": "a"}, {"a": link("b"), "b": link("a")}, "is a loop"),
        ({}, {"a": link(None)}, "links.a: no unit is behind it"),
        ({"derated": [{"capacity_mw": 50, "probability": 0.95}]}, {}, "add up to 1.05"),
        ({"derated": [{"capacity_mw": 100, "probability": 0.1}]}, {}, "is not under its 100"),
    ],
)
def test_a_wrong_supply_is_named(unit, links, message):
    with pytest.raises(InputError, match=message):
        adequacy(units={"G": UNIT | unit}, links=links, peak_mw=1)


def test_a_count_under_another_header_is_pointed_out(tmp_path):
    units = written(tmp_path, "units.csv", "capacity_mw,number,forced_outage_rate\n10,3,0.1\n")
    assert "row 2: there is no count" in adequacy(units=units, peak_mw=5)["warnings"][0]
