import tomllib
from datetime import date, datetime, time, timedelta
from importlib.resources import files

import polars as pl
import pytest
from tests.ingest.logs import as_csv, as_xlsx

from lambdamu.study.drafting import guess_window

DAYS = [datetime(2020, 1, 3, 9) + timedelta(days=7 * n) for n in range(104)]


@pytest.fixture
def init(cli, tmp_path, monkeypatch):
    """Run `init` on files saved in a new folder, and give the study's keys and text."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, **contents):
        for name, content in contents.items():
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        outcome = cli("init", *arguments)
        assert outcome.status == 0, outcome.err
        text = (tmp_path / "study.toml").read_text(encoding="utf-8")
        return tomllib.loads(text), text

    return run


def test_the_demo_s_study_is_guessed_from_its_files(init, cli):
    demo = files("lambdamu.data") / "demo"
    known = tomllib.loads((demo / "study.toml").read_text())
    study, text = init(demo / "outages.csv", "--assets", demo / "register.csv")
    for source in ("outages", "assets"):
        assert study[source]["columns"] == known[source]["columns"]
    assert study["outages"]["kinds"] == known["outages"]["kinds"]
    assert known["window"].items() <= study["window"].items()
    assert all("# GUESS" in line for line in text.splitlines() if line.startswith("start ="))
    assert cli("check", "study.toml").status == 0


def test_a_spanish_workbook_is_guessed_and_joined_by_its_values(init, cli):
    header = ["Ítem", "Elemento afectado", "Fecha", "Hora", "Duración (min)", "Tipo", "Causa"]
    kinds = ["Falla", "Programada", "Terceros", "Otra"] * 2 + ["Falla"] * 96
    log = [
        [n, 500 + n % 9, day.date(), time(9, n % 60), 30, kinds[n], ["Rayo", "Deterioro"][n % 2]]
        for n, day in enumerate(DAYS)
    ]
    register = [["Ítem", "Matrícula", "Familia", "Año de instalación", "Longitud (km)", "Zona"]]
    register += [[n, f"0{500 + n}", "Línea", 1990 + n, "1,5", "NS"[n % 2]] for n in range(40)]
    book = as_xlsx({"Notas": [["x"]], "Eventos": [["Informe"], [], header, *log, ["Total", 104]]})
    study, text = init(
        "log", "--assets", "reg", log=book, reg=as_csv(register, ";").encode("cp1252")
    )
    assert study["language"] == "es"
    assert study["outages"]["sheet"] == "Eventos"
    assert study["outages"]["columns"] == {
        "start": ["Fecha", "Hora"],
        "asset": "Elemento afectado",
        "duration_minutes": "Duración (min)",
        "kind": "Tipo",
        "cause": "Causa",
    }
    assert study["outages"]["kinds"] == {
        "failure": ["Falla"],
        "unplanned": ["Terceros"],
        "planned": ["Programada"],
    }
    assert '#   "Otra",' in text
    assert study["outages"]["origins"] == {"internal": ["Deterioro"], "external": ["Rayo"]}
    assert study["assets"]["columns"] == {
        "asset": "Matrícula",
        "class": "Familia",
        "installed": "Año de instalación",
        "length_km": "Longitud (km)",
    }
    assert study["assets"]["factors"] == ["Zona"]
    assert cli("check", "study.toml").status == 0


def test_a_yes_or_no_column_gives_the_kind_only_if_its_header_asks_that(init):
    rows = [[day, "YN"[n % 2], "YN"[n % 3 > 0]] for n, day in enumerate(DAYS)]
    study, _ = init("log", log=as_csv([["Date", "Pressure maintained", "Planned?"], *rows]))
    assert study["outages"]["columns"] == {"start": "Date", "kind": "Planned?"}
    assert study["outages"]["kinds"] == {"failure": ["N"], "unplanned": [], "planned": ["Y"]}


def test_an_ambiguous_date_is_left_for_the_user_to_settle(init, cli, tmp_path):
    study, text = init("log", log="Date,Asset\n03/04/2021,A\n05/04/2021,B\n")
    assert "day_first" not in study["outages"]
    assert cli("check", "study.toml").status == 2
    (tmp_path / "study.toml").write_text(text.replace("# day_first", "day_first"))
    assert cli("check", "study.toml").status == 0


def test_a_log_with_no_date_gets_a_line_to_fill_in(init):
    assert '# start = ""' in init("log", log="Asset,Cause\nA,tree\n")[1]


def test_awkward_text_stays_text_in_the_study_file(init):
    causes = ['tree "x" \\ \x7f', "a\n[quality]\nmax_rejected = 1"]
    rows = [['When\n"local"', "Cause"], *([day, causes[n % 2]] for n, day in enumerate(DAYS))]
    study, _ = init("log", log=as_csv(rows))
    assert study["outages"]["columns"]["start"] == 'When "local"'
    assert study["outages"]["origins"]["external"] == ['tree "x" \\']
    assert "quality" not in study


def test_paths_are_relative_to_the_study_and_none_is_replaced_unasked(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "log.csv").write_text("start\n2021-01-01")
    (tmp_path / "a").mkdir()
    arguments = ("init", "log.csv", "--to", "a/s.toml")
    assert cli(*arguments).status == 0
    assert 'path = "../log.csv"' in (tmp_path / "a/s.toml").read_text()
    assert "exists already" in cli(*arguments).err
    assert cli(*arguments, "--force").status == 0
    assert cli("init", "absent.csv").status == 2
    assert not (tmp_path / "study.toml").exists()


@pytest.mark.parametrize(
    ("days", "window"),
    [
        ([date(1988, 5, 5), *(day.date() for day in DAYS)], ("2020-01-01", "2021-12-31")),
        (
            pl.date_range(date(2020, 3, 2), date(2021, 6, 14), eager=True),
            ("2020-03-01", "2021-06-14"),
        ),
    ],
)
def test_the_window_spans_steady_recording_and_no_more(days, window):
    assert tuple(map(str, guess_window(pl.Series(days)))) == window


@pytest.mark.parametrize(
    ("folder", "log", "register"),
    [
        ("bpa", "1999_transmission_line_interruptions_data.csv", None),
        ("kitchener-water", "Water_Main_Breaks.csv", "Water_Mains.csv"),
    ],
)
def test_real_files_give_their_known_studies(init, shared, folder, log, register):
    folder = shared / "logs" / folder
    known = tomllib.loads((folder / "study.toml").read_text())
    study, text = init(folder / log, *(["--assets", folder / register] if register else []))
    assert known["window"].items() <= study["window"].items()
    assert known["outages"]["columns"].items() <= study["outages"]["columns"].items()
    assert ("kind" in study["outages"]["columns"]) == (register is None)
    if register:
        assert study["assets"]["columns"] == known["assets"]["columns"]
        assert "# max_rejected = 0.3 " in text
