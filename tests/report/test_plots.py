import re
from datetime import date
from xml.etree import ElementTree

import matplotlib
import numpy as np
import polars as pl
import pytest

from lambdamu.report.language.wording import Wording
from lambdamu.report.plots.chart import FULL_WIDTH
from lambdamu.report.plots.durations import plot_repairs
from lambdamu.report.plots.periods import plot_period_rates
from lambdamu.report.plots.rates import plot_rates

SAY = Wording("en")
SVG = "{http://www.w3.org/2000/svg}"


def labels(svg):
    texts = ElementTree.fromstring(svg).iter(f"{SVG}text")
    return {text.text: (float(text.get("x", 0)), float(text.get("y", 0))) for text in texts}


def points(svg):
    marks = ElementTree.fromstring(svg).iter(f"{SVG}use")
    return [(float(mark.get("x")), float(mark.get("y"))) for mark in marks]


def classes(rates, names):
    rates = np.array(rates)
    return pl.DataFrame(
        {
            "class": names,
            "failure_rate": rates,
            "failure_rate_lower": rates / 2,
            "failure_rate_upper": rates * 2,
            "evidence": "ample",
        }
    )


def test_a_rate_is_drawn_over_its_own_tick_and_beside_its_own_name():
    svg = plot_rates(classes([0.001, 0.1], ["Low", "High"]), 1000, FULL_WIDTH, SAY)
    at = labels(svg)
    for (x, y), (tick, name) in zip(points(svg), [("100", "High"), ("1", "Low")], strict=True):
        assert x == pytest.approx(at[tick][0], abs=0.1)
        assert y == pytest.approx(at[name][1], abs=4)


def test_a_periods_rate_is_drawn_over_its_year():
    periods = classes([2.0, 4.0], ["A", "A"]).with_columns(
        first_day=pl.Series([date(2020, 1, 1), date(2021, 1, 1)]),
        last_day=pl.Series([date(2020, 12, 31), date(2021, 12, 31)]),
    )
    svg = plot_period_rates(periods, 3.0, 1, "Rate", "year", SAY)
    at = labels(svg)
    for (x, y), (year, tick) in zip(points(svg), [("2020", "2"), ("2021", "4")], strict=True):
        assert (x, y) == pytest.approx((at[year][0], at[tick][1]), abs=4)


def test_names_stay_as_typed_whatever_the_users_matplotlib_settings():
    names = ["$x$", '<g id="a">  1.23456', "a\x01b", "変圧器"]
    with matplotlib.rc_context({"text.usetex": True, "svg.fonttype": "path"}):
        svg = plot_rates(classes([1.0, 2.0, 3.0, 4.0], names), 1, FULL_WIDTH, SAY)
    assert {"$x$", names[1], "a b", "変圧器"} <= labels(svg).keys()


def test_a_million_repairs_draw_no_more_than_a_few_hundred_steps():
    svg = plot_repairs(np.random.default_rng(0).lognormal(size=1_000_000), None, SAY)
    assert len(re.findall(r"L \d", svg)) < 700
