import pytest
from tests.studies import REGISTER, monthly_log, write_steady_study, write_study

import lambdamu

QUICK = "[report]\nmax_plotted_classes = 0"


def test_a_log_with_our_headers_needs_no_study_file(tmp_path, cli, monkeypatch):
    write_steady_study(tmp_path, assets=REGISTER.replace("Breaker", "[bold]Breaker"))
    monkeypatch.chdir(tmp_path)
    status, out, err = cli("run", "outages.csv", "--assets", "assets.csv", "--direct")
    assert status == 0
    assert "[bold]Breaker" in out
    assert (tmp_path / out.split("Report: ")[1].strip()).is_file()
    assert "warning: The window is taken as" in err
    assert "Fitting models" in err


def test_a_refresh_publishes_only_what_is_new_and_sound(tmp_path, cli):
    out = tmp_path / "out"

    def run(log):
        return cli(
            "run", write_steady_study(tmp_path, outages=log, more=QUICK), "--direct", "--out", out
        )

    assert run(monthly_log()).status == 0
    first = lambdamu.open_release(out)
    status, _, err = run(monthly_log(years=[2021]))
    assert (status, "has lost 36 of the 72 rows" in err) == (1, True)
    assert "Nothing has changed" in run(monthly_log()).out
    assert [path.name for path in (out / "releases").iterdir()] == [first.path.name]
    assert not (out / "failed").exists()
    (first.path / "report.html").unlink()
    assert "Nothing has changed" not in run(monthly_log()).out
    for table in (first.path / "tables").glob("*.csv"):
        assert table.read_bytes() == (out / "latest/tables" / table.name).read_bytes()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"more": '[outages]\npath = "gone.csv"'}, "gone.csv: there is no such file"),
        ({"outages": "asset,when\nA,2021-03-01"}, "start"),
        ({"outages": monthly_log(), "top": "confidance = 0.9"}, 'Did you mean "confidence"'),
        ({"outages": "asset,start"}, "outages.csv: it has no rows"),
        ({"outages": "start\n2021-03-01", "log_keys": 'keep = { start = ["x"] }'}, "no exposure"),
        (
            {"outages": monthly_log(), "assets": REGISTER, "window": ("1980-01-01", "1980-12-31")},
            "the window has no exposure",
        ),
    ],
)
def test_a_mistake_gets_one_message_and_no_release(tmp_path, cli, keys, words):
    status, out, err = cli(
        "run", write_study(tmp_path, **keys), "--direct", "--out", tmp_path / "out"
    )
    assert (status, out, err.count("error:")) == (2, "", 1)
    assert words in err.split("error:")[1]
    assert not (tmp_path / "out/releases").exists()


def test_an_output_folder_that_cannot_be_made_is_named(tmp_path, cli):
    study = write_steady_study(tmp_path)
    status, _, err = cli("run", study, "--direct", "--out", study / "out")
    assert (status, "cannot be written" in err) == (2, True)
