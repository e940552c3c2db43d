"""Worked examples of C. J. Zapata, Confiabilidad en Ingeniería (2011), with recomputed answers."""

from datetime import datetime, timedelta

import pytest
from tests.studies import tables_of, write_study


def near(value):
    return pytest.approx(value, rel=2e-5)


def index(folder, years, **sources):
    path = write_study(folder, window=("2005-01-01", f"{2004 + years}-12-31"), **sources)
    return tables_of(path)["indices"].row(0, named=True)


def spread(count, hours, columns):
    """Log rows two days apart that share the given hours."""
    starts = (datetime(2005, 1, 2, 8) + timedelta(days=2 * n) for n in range(count))
    return [f"{start:%Y-%m-%d %H:%M},{hours / count},{columns}" for start in starts]


def test_a_changing_population_matches_zapata_3_8(tmp_path):
    both = "class,year,units,failures\n" + "\n".join(
        f"x,{2005 + n},{units},{failures}"
        for n, (units, failures) in enumerate([(100, 5), (125, 7), (98, 4), (110, 6), (115, 6)])
    )
    row = index(tmp_path, 5, counts=both, populations=both)
    assert (row["failures"], row["exposure"], row["failure_rate"]) == (28, 548, near(0.0510949))


def test_transformers_match_zapata_4_6(tmp_path):
    row = index(
        tmp_path, 4, counts="class,failures,hours\nx,31,86.5833", populations="class,units\nx,790"
    )
    assert (row["failure_rate"], row["mttf_years"]) == (near(0.00981016), near(101.935))
    assert (row["mttr_hours"], row["repair_rate"]) == (near(2.7930), near(3136.41))
    assert row["inherent_unavailability_hours"] == near(0.0274)


def test_a_network_by_km_matches_zapata_4_7(tmp_path):
    log = "\n".join(["start,duration_hours,class,disconnected_km", *spread(368, 1201.6, "x,2.392")])
    row = index(tmp_path, 4, outages=log, populations="class,length_km\nx,263.17")
    assert (row["outage_rate"], row["mttrs_hours"]) == (near(0.349693), near(3.26522))
    assert row["outage_hours_per_km_year"] == near(1.14147)


def test_four_circuits_match_zapata_4_8(tmp_path):
    circuits = {"a": (5.5, 32, 28), "b": (4.5, 28, 32), "c": (6.5, 15, 41), "d": (3.5, 9, 40)}
    log = [row for name, (_, n, hours) in circuits.items() for row in spread(n, hours, name)]
    register = [f"{name},{km}" for name, (km, _, _) in circuits.items()]
    row = index(
        tmp_path,
        3,
        outages="\n".join(["start,duration_hours,asset", *log]),
        assets="\n".join(["asset,length_km", *register]),
    )
    assert (row["failure_rate"], row["mttr_hours"]) == (near(1.401879), near(1.678571))
    assert row["failure_hours_per_km_year"] == near(2.35)
    assert row["inherent_unavailability_hours"] == near(11.7417)


def test_one_sided_bounds_match_zapatas_table_4_1(tmp_path):
    both = "class,units,failures\n" + "\n".join(f"c{n},1,{n}" for n in range(9))
    path = write_study(tmp_path, window=("2005-01-01", "2009-12-31"), counts=both, populations=both)
    assert tables_of(path)["indices"]["failure_rate_bound"].to_list() == pytest.approx(
        [0.5991, 0.9488, 1.2592, 1.5507, 1.8307, 2.1026, 2.3685, 2.6296, 2.8869], abs=5e-5
    )


@pytest.mark.parametrize(
    ("units", "years", "log", "bound"),
    [(37, 4, "\nx,2006-05-01 08:00", 0.032053), (12, 11, "", 0.022695)],
)
def test_one_failure_and_none_match_zapata_4_10_and_4_11(tmp_path, units, years, log, bound):
    row = index(tmp_path, years, outages=f"class,start{log}", populations=f"class,units\nx,{units}")
    assert (row["failure_rate_bound"], row["mttf_years_bound"]) == (near(bound), near(1 / bound))
    assert (row["interval_method"], row["mttf_years"] is None) == ("exact", not log)


def test_cycles_of_one_unit_match_the_frequency_and_duration_tutorial(tmp_path):
    time, lines = datetime(2005, 1, 1), ["asset,start,duration_hours"]
    for up, down in zip((2880, 4320, 1440, 5040, 2880), (102, 80, 65, 109, 86), strict=True):
        lines.append(f"A,{time + timedelta(hours=up):%Y-%m-%dT%H:%M}Z,{down}")
        time += timedelta(hours=up + down)
    register = f"asset,retired\nA,{time:%Y-%m-%d %H:%M}"
    row = index(tmp_path, 2, outages="\n".join(lines), assets=register)
    assert (row["mttf_years"] * 8760, row["mttr_hours"]) == (near(3312), near(88.4))
    assert row["inherent_availability"] == pytest.approx(0.974003, abs=1e-6)


def test_causes_add_up_within_each_origin(tmp_path):
    log = "asset,start,cause\n" + "\n".join(
        f"A,2021-0{month}-01 08:00,{cause}"
        for month, cause in enumerate(["Wind", "Wind", "Rot", "Odd", ""], 1)
    )
    origins = '[outages.origins]\nexternal = ["Wind"]\ninternal = ["Rot"]'
    causes = tables_of(write_study(tmp_path, outages=log, more=origins))["causes"]
    assert causes.select("origin", "cause", "failures", "share").rows() == [
        ("external", None, 2, 0.4),
        ("external", "Wind", 2, 0.4),
        ("internal", None, 1, 0.2),
        ("internal", "Rot", 1, 0.2),
        ("unclassified", None, 2, 0.4),
        ("unclassified", "(not recorded)", 1, 0.2),
        ("unclassified", "Odd", 1, 0.2),
    ]


def test_a_model_on_calendar_time_says_why_its_rate_is_below_the_index(tmp_path):
    log = "asset,start,duration_hours\nA,2021-03-01 08:00,876"
    tables = tables_of(write_study(tmp_path, outages=log))
    assert tables["indices"]["failure_rate"].item() == near(1 / 0.9)
    assert tables["parameters"].filter(family="hpp")["estimate"].item() == near(1)
    assert "includes outages" in tables["models"].filter(family="hpp")["note"].item()
