import csv
import math
import tomllib

import numpy as np
import pytest

from lambdamu.stats.lifetimes import (
    Lifetimes,
    compare_lives,
    fit_life,
    kaplan_meier,
    life_table,
    mean_interval,
    turnbull,
)

# C. J. Zapata, Confiabilidad en Ingeniería (2011), example 3.1: years.
BATTERIES = [
    0.6697, 0.7976, 0.8021, 0.8174, 0.818, 0.8218, 0.8221, 0.8248, 0.8307, 0.8416,
    0.8494, 0.8575, 0.8579, 0.8767, 0.9032, 0.9047, 0.9161, 0.9222, 0.9309, 0.9438,
    0.9602, 0.9606, 0.9608, 0.9938, 1.0017, 1.0032, 1.0084, 1.0132, 1.0193, 1.0351,
    1.0491, 1.0665, 1.0853, 1.0985, 1.1172, 1.1209, 1.1397, 1.143, 1.148, 1.2209,
]  # fmt: skip
# N. Scenna, N. Rodríguez and J. Manassaldi, Ciclo falla-reparación-falla: hours, then minutes.
MOTORS = [3.3, 1.4, 0.8, 0.9, 0.8, 1.6, 0.7, 1.2, 1.1, 0.8, 0.7, 0.6, 1.8, 1.3, 0.8, 4.2, 1.1]
EDGES = [0, 20, 40, 60, 90, 160, 230, 400, 900, 1200, 2500]
TRANSISTORS = Lifetimes.from_intervals(
    EDGES, [*EDGES[1:], None], count=[9, 14, 27, 33, 30, 30, 17, 60, 15, 5, 10]
)


def values(fit):
    return [estimate.value for estimate in fit.parameters.values()]


@pytest.mark.parametrize(
    ("family", "expected"),
    [
        ("weibull", [8.43290, 1.00848]),
        ("gamma", [59.6511, 0.0159903]),
        ("lognormal", [-0.0556648, 0.130168]),
        ("normal", [0.95384, 0.123043]),
        ("uniform", [0.6697, 1.2209]),
    ],
)
def test_batteries_match_zapata(family, expected):
    assert values(fit_life(Lifetimes(BATTERIES), family)) == pytest.approx(expected, rel=1e-5)


def test_transistor_fits_match_scenna():
    assert values(fit_life(TRANSISTORS, "weibull")) == pytest.approx([0.774664, 377.399], rel=1e-5)
    lognormal = fit_life(TRANSISTORS, "lognormal").distribution
    assert (lognormal.sigma, lognormal.quantile(0.5)) == pytest.approx((1.34905, 197.787), rel=1e-5)


def test_transistor_life_table_matches_scenna():
    table = life_table(TRANSISTORS, EDGES)
    row = (table.start[2], table.end[2], table.reliability[2], table.density[2], table.hazard[2])
    assert row == pytest.approx((40, 60, 0.908, 0.0054, 0.00595), rel=1e-3)


def test_motor_repairs_match_scenna():
    repairs = Lifetimes(MOTORS)
    assert mean_interval(MOTORS).value == pytest.approx(1.358824, rel=1e-6)
    assert values(fit_life(repairs, "lognormal")) == pytest.approx([0.143321, 0.523631], rel=1e-5)
    assert life_table(repairs, [0, 1.5, 5]).cdf == pytest.approx([0.7647, 1], rel=1e-4)


def read_sample(path):
    with path.open() as file:
        rows = list(csv.DictReader(file))
    columns = {name: [float(row[name] or "nan") for row in rows] for name in rows[0]}
    return Lifetimes.from_intervals(**columns) if "lower" in columns else Lifetimes(**columns)


@pytest.mark.parametrize(
    "name",
    ["bearing_cage", "shock_absorbers", "ball_bearings", "heat_exchanger", "power_transformer"],
)
def test_every_reference_figure_is_reproduced(shared, name):
    folder = shared / "reference" / "life"
    case = tomllib.loads((folder / "expected.toml").read_text())[name]
    sample = read_sample(folder / case["data"])
    found = compare_lives(sample, ["weibull", "lognormal"], goodness=False)
    weibull, lognormal = found.candidates
    shape, scale = weibull.parameters.values()
    without_entry = Lifetimes.from_intervals(sample.lower, sample.upper, count=sample.count)
    figures = {
        "units": lambda: sample.units,
        "failures": lambda: sample.failures,
        "weibull_shape": lambda: shape.value,
        "weibull_scale": lambda: scale.value,
        "weibull_inverse_shape": lambda: 1 / shape.value,
        "weibull_log_scale": lambda: math.log(scale.value),
        "weibull_rate": lambda: 1 / scale.value,
        "weibull_loglik": lambda: weibull.log_likelihood,
        "weibull_shape_se": lambda: weibull.standard_errors["shape"],
        "weibull_scale_se": lambda: weibull.standard_errors["scale"],
        "weibull_shape_profile95": lambda: [shape.lower, shape.upper],
        "weibull_b10": lambda: weibull.b10,
        "weibull_shape_if_entry_ignored": lambda: values(fit_life(without_entry, "weibull"))[0],
        "lognormal_mu": lambda: lognormal.distribution.mu,
        "lognormal_sigma": lambda: lognormal.distribution.sigma,
        "lognormal_loglik": lambda: lognormal.log_likelihood,
        "kaplan_meier": lambda: kaplan_meier(sample).sf(case["times"]),
        "turnbull_cdf": lambda: turnbull(sample).cdf(case["times"]),
    }
    for key, expected in case["values"].items():
        tolerance = 5e-4 if key.endswith(("_se", "95")) else 1e-5
        np.testing.assert_allclose(figures[key](), expected["value"], rtol=tolerance, err_msg=key)
