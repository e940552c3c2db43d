import json
import subprocess
import sys

from tests.studies import monthly_log, write_steady_study


def test_check_shows_the_reading_the_ledger_and_the_classes_and_writes_nothing(tmp_path, cli):
    study = write_steady_study(tmp_path, outages=monthly_log() + "\nx,X9,2021-06-01 08:00,,")
    before = set(tmp_path.iterdir())
    status, out, _ = cli("check", study)
    assert status == 0
    assert "outages.csv: 73 rows" in out
    assert 'rejected, unknown_asset: 1\n  outages.csv, row 74: Asset "X9"' in out
    assert ["Breaker", "6", "asset-years", "24", "24", "60", "60"] in map(
        str.split, out.splitlines()
    )
    assert set(tmp_path.iterdir()) == before


def test_two_forms_of_one_file_give_the_same_json(tmp_path, cli):
    plain = cli("check", write_steady_study(tmp_path / "plain"), "--json").out
    other = "Outage report\n\n" + monthly_log().replace(",", ";").replace("-", "/")
    assert (
        cli("check", write_steady_study(tmp_path / "other", outages=other), "--json").out == plain
    )
    assert [row["failures"] for row in json.loads(plain)["classes"]] == [24, 48]


def test_check_ends_with_status_1_where_a_run_would_fail_its_gate(tmp_path, cli):
    study = write_steady_study(tmp_path, outages=monthly_log().replace("T1", "X1"))
    status, out, err = cli("check", study, "--json")
    assert (status, json.loads(out)["passes"], "max_rejected" in err) == (1, False, True)


def test_check_loads_no_heavy_library(tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "lambdamu", "check"]
    done = subprocess.run(
        [*command, write_steady_study(tmp_path)], capture_output=True, text=True, check=True
    )
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "polars" in loaded
    assert not loaded & {"prefect", "great_expectations", "scipy", "pandas", "matplotlib"}
