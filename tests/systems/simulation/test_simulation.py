import math

import numpy as np
import pytest
from scipy import integrate, stats
from tests.systems.examples import EXAMPLES
from tests.systems.simulation.releases import RELEASE, bounds

from lambdamu.errors import InputError
from lambdamu.systems import solve

WEAR_OUT = {"family": "weibull", "shape": 3, "scale": 8}
LINE = {"rate": 2, "repair_hours": 300}


def simulate(components, fed_by="a", *, point=None, **keys):
    model = {"kind": "simulation", "components": components, "years": 40_000} | keys
    return solve(model | {"load_points": {"P": {"fed_by": fed_by, **(point or {})}}})


def agrees(point, **exact):
    """Within the stated error, which must itself be small."""
    for key, value in exact.items():
        error = point[f"{key}_standard_error"]
        assert abs(point[key] - value) <= 3.5 * error + 1e-6, key
        assert error < 0.04 * value, key


def only(solution):
    return solution["load_points"]["P"]


@pytest.mark.parametrize(
    ("life", "mean_life"),
    [
        ({"family": "exponential", "rate": 0.5}, 2),
        ({"family": "weibull", "shape": 4, "scale": 25}, 25 * math.gamma(1.25)),
        ({"family": "weibull", "shape": 0.5, "scale": 3}, 6),
        ({"family": "gamma", "shape": 3, "scale": 2}, 6),
        ({"family": "lognormal", "mu": 1, "sigma": 1}, math.exp(1.5)),
        ({"family": "loglogistic", "shape": 2, "scale": 4}, 2 * math.pi),
        ({"family": "normal", "mean": 7, "sd": 0.1}, 7),
        ({"family": "uniform", "low": 11, "high": 13}, 12),
        ({"family": "pareto", "shape": 1.5, "scale": 2}, 6),
    ],
)
def test_the_long_run_depends_only_on_the_mean_life_and_repair(life, mean_life):
    repair = {"family": "uniform", "low": 0, "high": 2 * 8760}
    found = only(simulate({"a": {"life": life, "repair": repair}}))
    agrees(found, interruptions=1 / (mean_life + 1), outage_hours_per_year=8760 / (mean_life + 1))


def links(*pairs):
    return [
        {"from": a, "to": b, "through": name} for name, (a, b) in zip("abcde", pairs, strict=True)
    ]


@pytest.mark.parametrize(
    "block",
    [
        {"series": ["a", {"parallel": ["b", "c"]}]},
        {"at_least": 2, "of": ["a", "b", "c"]},
        {"at_least": 3, "of": ["a"], "copies": 4},
        {"network": links("sx", "sy", "xt", "yt", "xy"), "terminals": ["s", "t"]},
        {"standby": ["a", "b"], "switch_reliability": 0.9},
        {"standby": ["a", "b", "c"]},
        {"parallel": ["a", "hidden"]},
    ],
)
def test_overlapping_outages_agree_with_the_exact_block_diagram(block):
    components = {name: LINE | {"rate": 3 + at} for at, name in enumerate("abcde")}
    components["hidden"] = {"rate": 1, "repair_hours": 50, "test_interval_years": 0.5}
    exact = solve({"kind": "block_diagram", "components": components, "blocks": {"top": block}})
    agrees(
        only(simulate(components, block, years=100_000, precision=0.01)),
        interruptions=exact["failure_frequency"],
        outage_hours_per_year=8760 * exact["unavailability"],
    )


def test_three_oil_wells_lose_what_their_components_imply():
    found = solve(EXAMPLES / "oil_wells" / "oil_wells.toml")
    # A transformer is out for 0.3 x 120 h a year, or for 24 h while the other may be in repair.
    forced, planned = 36 / 8796, 24 / 8760
    pair = forced**2 + 2 * forced * planned, 2 * 0.3 * (forced + planned) + 2 * forced
    means = {"grid": (4, 3), "near": (1.2, 5), "far": (2.8, 7.5), "booster": (1 / 1.2, 30)}
    odds = {name: rate * hours / 8760 for name, (rate, hours) in means.items()}
    paths = {"1": ["grid", "near"], "2": ["grid", "far"], "3": ["grid", "far", "booster"]}
    barrels = 0
    for well, path in paths.items():
        working = (1 - pair[0]) / math.prod(1 + odds[name] for name in path)
        hours = 8760 * (1 - working)
        agrees(
            found["load_points"][f"well_{well}"],
            interruptions=working * (pair[1] + sum(means[name][0] for name in path)),
            outage_hours_per_year=hours,
            production_lost=5 * hours,
            cost=250 * hours,
        )
        barrels += 5 * hours
    agrees(found, production_lost=barrels, cost=50 * barrels)


def test_short_outages_have_poisson_counts_and_compound_hours():
    prices = {"load_mw": 2, "cost_per_mwh": 10, "cost_per_interruption": 100, "cost_per_hour": 1}
    found = only(simulate({"a": {"rate": 1.5, "repair_hours": 2}}, point=prices))
    agrees(found, ens_mwh=6, cost=60 + 150 + 3)
    counts, hours = (
        found["distributions"]["interruptions"],
        found["distributions"]["outage_hours_per_year"],
    )
    assert counts["histogram"]["probability"][:5] == pytest.approx(
        stats.poisson(1.5).pmf(range(5)), abs=0.01
    )
    assert hours["sd"] == pytest.approx(math.sqrt(1.5 * 2 * 2**2), rel=0.02)
    n = np.arange(1, 30)
    assert stats.poisson(1.5).pmf(n) @ stats.gamma(n, scale=2).sf(hours["p95"]) == pytest.approx(
        0.05, abs=0.004
    )


def test_standard_errors_match_the_scatter_when_years_are_correlated():
    component = {"a": {"rate": 0.3, "repair_hours": 20_000}}
    runs = [only(simulate(component, years=2000, seed=seed)) for seed in range(120)]
    exact = 8760 * 6000 / (6000 + 8760)
    scores = [
        (run["outage_hours_per_year"] - exact) / run["outage_hours_per_year_standard_error"]
        for run in runs
    ]
    assert (np.mean(scores), np.std(scores)) == pytest.approx((0, 1), abs=0.22)


def test_maintenance_that_renews_keeps_a_component_young():
    plan = {"every_years": 3, "hours": 0, "renews": True}
    life = {"family": "gamma", "shape": 2, "scale": 2}
    found = only(simulate({"a": {"life": life, "repair_hours": 1, "maintenance": plan}}))
    renewals = 3 / 4 - (1 - math.exp(-3)) / 4
    agrees(found, interruptions=(1 + renewals) / 3, outage_hours_per_year=renewals / 3)


def test_maintenance_that_does_not_renew_only_adds_its_own_outages():
    plan = {"every_years": 7, "duration": {"family": "uniform", "low": 2, "high": 12}}
    found = only(simulate({"a": {"life": WEAR_OUT, "repair_hours": 5, "maintenance": plan}}))
    rate = 1 / (8 * math.gamma(4 / 3))
    agrees(found, interruptions=rate + 1 / 7, outage_hours_per_year=5 * rate + 1)


def test_maintenance_back_to_back_leaves_a_parallel_pair_in_service():
    def unit(first):
        plan = {"every_years": 1, "hours": 876, "first_after_years": first}
        return {"rate": 0, "repair_hours": 1, "maintenance": plan}

    pair = {"a": unit(0.2), "b": unit(0.3)}
    assert only(simulate(pair, {"parallel": ["a", "b"]}))["interruptions"] == 0
    in_series = only(simulate(pair, ["a", "b"]))
    assert (in_series["interruptions"], in_series["outage_hours_per_year"]) == pytest.approx(
        (1, 1752)
    )


def test_a_horizon_starts_from_the_given_age():
    life = {"family": "weibull", "shape": 6, "scale": 40}
    found = only(
        simulate({"a": {"life": life, "age_years": 45, "repair_hours": 1}}, horizon_years=4)
    )
    surviving = np.exp((45 / 40) ** 6 - (np.arange(45, 50) / 40) ** 6)
    agrees(found, interruptions=(1 - surviving[-1]) / 4)
    assert found["by_year"]["interruptions"] == pytest.approx(-np.diff(surviving), abs=0.015)


def test_a_horizon_starts_in_service():
    found = only(simulate({"a": {"rate": 1, "repair_hours": 8760}}, horizon_years=1))
    agrees(
        found,
        outage_hours_per_year=8760 * integrate.quad(lambda t: (1 - math.exp(-2 * t)) / 2, 0, 1)[0],
    )


def test_it_stops_at_the_precision_and_reports_progress():
    seen = []
    model = {"kind": "simulation", "precision": 0.005, "components": {"a": LINE | {"rate": 0.5}}}
    model["load_points"] = {"P": {"fed_by": "a"}}
    found = solve(model, progress=lambda _, done, total: seen.append((done, total)))
    assert (
        only(found)["outage_hours_per_year_standard_error"]
        <= 0.005 * only(found)["outage_hours_per_year"]
    )
    # The hours of a year have a relative variance of 2 / rate.
    assert found["years"] == pytest.approx(2 / 0.5 / 0.005**2, rel=0.25)
    assert seen[-1] == (found["years"], found["years"])
    assert solve(model).to_json() == found.to_json() != solve(model, seed=1).to_json()


def test_too_few_years_and_no_interruption_are_said():
    assert "not 0.1%" in simulate({"a": LINE}, years=100, precision=0.001)["warnings"][0]
    never = simulate({"a": LINE | {"rate": 1e-9}}, years=1000)
    assert "rarer than about 0.003 a year" in never["warnings"][0]


@pytest.mark.parametrize(
    ("component", "keys", "message"),
    [
        ({"probability": 0.1}, {}, "components.a: this model needs to know how often"),
        ({"rate": 1}, {}, "needs a repair time"),
        (LINE, {"fed_by": "aa"}, r'load_points.P.fed_by: "aa" is not defined'),
        (LINE, {"fed_by": "x", "blocks": {"x": {"series": ["x", "a"]}}}, "depends on itself"),
        (LINE | {"rate": 1e6}, {}, "limit is 10,000"),
        (LINE | {"rate": 1e3}, {"years": 10**8}, "too many for this model"),
        (LINE | {"maintenance": {"every_years": 1}}, {}, "maintenance: give either hours"),
        (LINE, {"point": {"cost_per_mwh": 1}}, "needs a load_mw"),
    ],
)
def test_a_wrong_model_is_named(component, keys, message):
    with pytest.raises(InputError, match=message):
        simulate({"a": component}, **keys)


def test_a_release_bounds_the_means_by_its_classes():
    model = {"kind": "simulation", "components": {"a": {"class": "Unit"}}}
    model["load_points"] = {"P": {"fed_by": "a", "load_mw": 2}}
    found = solve(model, release=RELEASE)
    assert bounds(only(found), "interruptions") == pytest.approx([0.1, 0.2, 0.4], rel=0.08)
    assert bounds(found, "ens_mwh") == pytest.approx([10, 20, 40], rel=0.08)
