"""What users stored in format 1 must open, whole, for ever. These samples are never made again."""

import json
from pathlib import Path

import pytest

import lambdamu
from lambdamu import systems
from lambdamu.history.cleaning import clean
from lambdamu.ingest.conversion import type_sources
from lambdamu.release.manifest import stored_sources, stored_study

SAMPLES = Path(__file__).parent / "v1"
RELEASE = SAMPLES / "release"
TALLY = {"read": 6, "used": 4, "merged": 0, "excluded": 1, "rejected": 1}


def assert_has_the_samples_figures(results):
    indices = results["indices"]
    assert indices["class"].to_list() == ["Poste", "Transformador"]
    assert indices["failure_rate"].to_list() == pytest.approx([10 / 1020, 3 / (4 - 10 / 8760)])
    assert results["continuity"].filter(scope="all")["saidi_minutes"].to_list() == pytest.approx(
        [15, 4.8]
    )
    assert results.manifest["rows"]["outages"] == TALLY


def test_the_study_file_runs():
    assert_has_the_samples_figures(lambdamu.analyze(SAMPLES / "study/study.toml"))


def test_the_release_opens_whole():
    release = lambdamu.open_release(RELEASE)
    assert_has_the_samples_figures(release)
    listed = json.loads((RELEASE / "manifest.json").read_bytes())["tables"]
    assert {name: {"rows": release[name].height} for name in listed} == listed


def test_the_releases_inputs_can_be_cleaned_again():
    release = lambdamu.open_release(RELEASE)
    study = stored_study(release)
    assert (
        vars(clean(study, type_sources(stored_sources(release), study)).tallies["outages"]) == TALLY
    )


def test_the_release_can_be_audited(cli):
    assert cli("verify", RELEASE).status == 0
    assert "log.csv, row 5" in cli("explain", RELEASE, "Transformador").out
    assert "No differences" in cli("diff", RELEASE, RELEASE).out


@pytest.mark.parametrize(
    ("kind", "keys", "value"),
    [
        ("adequacy", ["lolp"], 1 - 0.9 * 0.8),
        ("bayesian_network", ["posteriors", "oil", "hot"], 0.5),
        ("block_diagram", ["reliability"], 0.9 * (1 - 0.2 * 0.3)),
        ("event_tree", ["outcomes", "damage", "frequency"], 0.4 * 10 * 0.25),
        ("fault_tree", ["probability"], 1 - 0.9 * 0.8),
        ("feeder", ["saidi_hours"], 0.1 * 5 * 4),
        ("markov", ["availability"], 0.9),
        ("simulation", ["load_points", "well", "outage_hours_per_year"], 2 * 3),
        ("spares", ["unavailability"], 778 / (87_600 + 778)),
        ("stress_strength", ["risk"], 0.15865525),
    ],
)
def test_a_model_of_each_kind_gives_its_closed_form(kind, keys, value):
    found = systems.solve(SAMPLES / f"models/{kind}.toml")
    for key in keys:
        found = found[key]
    assert found == pytest.approx(value, rel=0.04 if kind == "simulation" else 1e-6)
