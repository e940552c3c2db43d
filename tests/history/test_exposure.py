from datetime import date

import pytest
from tests.studies import fates, history_of, indices_of, only_class, periods_of, warns, write_study

from lambdamu.errors import InputError

NO_OUTAGES = "asset,start"
TWO_YEARS = ("2020-01-01", "2021-12-31")


def test_exposure_is_calendar_years_in_service_inside_the_window(tmp_path):
    register = """
        asset,installed,retired
        throughout,,
        from July,2020-07-01,
        until March,1990-01-01,2021-03-01
        gone,1980-01-01,2019-06-01
        """
    history = history_of(
        write_study(tmp_path, outages=NO_OUTAGES, assets=register, window=TWO_YEARS)
    )
    assert periods_of(history)["exposure"].to_list() == pytest.approx([2 + 184 / 366, 2 + 59 / 365])
    assert (only_class(history)["assets"], only_class(history)["evidence"]) == (3, "none")
    assert fates(history, "assets") == {5: ("excluded", "outside_window")}


def test_outages_need_an_asset_that_is_in_service(tmp_path):
    register = "asset,installed,retired\nA,2021-03-01,2021-09-01\nB,,"
    log = """
        asset,start,end
        A,2021-02-28 23:00,2021-03-01 02:00
        A,2021-09-01 15:00,2021-09-01 17:00
        A,2021-09-02 00:00,2021-09-02 01:00
        Z,2021-05-01 08:00,2021-05-01 09:00
        ,2021-05-01 08:00,2021-05-01 09:00
        """
    outside, unknown = ("rejected", "outside_service"), ("rejected", "unknown_asset")
    history = history_of(write_study(tmp_path, outages=log, assets=register))
    assert fates(history) == {2: outside, 4: outside, 5: unknown, 6: unknown}
    assert only_class(history)["failure_hours"] == 2


def test_hours_stop_when_the_asset_is_retired(tmp_path):
    register = "asset,retired\nA,2021-03-03"
    log = "asset,start,end\nA,2021-03-01 00:00,2021-03-11 00:30"
    row = only_class(history_of(write_study(tmp_path, outages=log, assets=register)))
    assert (row["failure_hours"], row["mttr_hours"]) == (48, 240.5)


def test_a_failure_on_the_day_of_replacement_belongs_to_the_outgoing_asset(tmp_path):
    register = "asset,class,installed,retired\nA,new,2021-06-01,\nA,old,2000-01-01,2021-06-01"
    log = (
        "asset,class,start\nA,other,2021-06-01 10:00\nA,other,2021-06-02 10:00\nA,,2021-07-02 10:00"
    )
    rows = indices_of(history_of(write_study(tmp_path, outages=log, assets=register)))
    assert {name: row["failures"] for name, row in rows.items()} == {"old": 1, "new": 2}
    assert rows["old"]["exposure"] + rows["new"]["exposure"] == pytest.approx(1)


def test_an_asset_listed_twice_is_exposed_once(tmp_path):
    register = """
        asset,class,installed
        A,x,2000-01-01
        A,x,2000-01-01
        B,x,2000-01-01
        B,x,2021-07-01
        C,x,2000-01-01
        C,y,2000-01-01
        """
    history = history_of(write_study(tmp_path, outages=NO_OUTAGES, assets=register))
    assert (only_class(history)["exposure"], only_class(history)["assets"]) == (pytest.approx(2), 2)
    assert fates(history, "assets") == {
        2: ("merged", "superseded"),
        4: ("adjusted", "overlapping_stay"),
        **dict.fromkeys((6, 7), ("rejected", "ambiguous_asset")),
    }


def test_an_asset_retired_in_a_bare_year_serves_until_its_last_outage(tmp_path):
    register = "asset,installed,retired\nA,1990,2021\nB,1990,"
    history = history_of(
        write_study(tmp_path, outages="asset,start\nA,2021-03-14 08:00", assets=register)
    )
    assert only_class(history)["exposure"] == pytest.approx(1 + 73 / 365)


def test_an_asset_with_no_length_takes_the_median_of_its_class(tmp_path):
    register = "asset,class,length_m\nA,line,1000\nB,line,3000\nC,line,8000\nD,line,\nE,switch,"
    history = history_of(write_study(tmp_path, outages=NO_OUTAGES, assets=register))
    rows = indices_of(history)
    assert (rows["line"]["exposure"], rows["line"]["exposure_unit"]) == (15, "km-years")
    assert rows["switch"]["exposure_unit"] == "asset-years"
    assert fates(history, "assets") == {5: ("adjusted", "median_length")}


def test_without_a_register_each_named_asset_counts_at_its_greatest_length(tmp_path):
    log = """
        asset,start,length_km
        A,2021-03-01 08:00,4
        A,2021-04-01 08:00,5
        B,2019-04-01 08:00,2
        """
    history = history_of(write_study(tmp_path, outages=log))
    assert (only_class(history)["exposure"], only_class(history)["exposure_basis"]) == (7, "log")
    assert warns(history, "no register")


def test_a_population_is_exposed_only_in_its_listed_periods(tmp_path):
    log = "class,start\nfuse,2020-05-01 08:00\nfuse,2021-05-01 08:00\nrelay,2021-05-01 08:00"
    listed = "class,year,units\nfuse,2021,50\nfuse,2019,70"
    history = history_of(write_study(tmp_path, outages=log, populations=listed, window=TWO_YEARS))
    assert fates(history) == dict.fromkeys((2, 4), ("rejected", "outside_service"))
    assert (only_class(history)["failure_rate"], periods_of(history).height) == (1 / 50, 1)


def test_a_register_and_populations_each_cover_their_own_classes(tmp_path):
    history = history_of(
        write_study(
            tmp_path,
            outages="asset,class,start\nA,,2021-05-01 08:00\nf9,fuse,2021-05-01 08:00",
            assets="asset,class\nA,breaker\nB,breaker",
            populations="class,units\nfuse,40\nbreaker,99",
        )
    )
    rates = {name: row["failure_rate"] for name, row in indices_of(history).items()}
    assert rates == {"breaker": 1 / 2, "fuse": 1 / 40}


def test_a_log_without_asset_ids_takes_its_exposure_from_the_registers_classes(tmp_path):
    register = "asset,class\nA,breaker\nB,breaker\nC,relay"
    log = "class,start\nbreaker,2021-05-01 08:00"
    rows = indices_of(history_of(write_study(tmp_path, outages=log, assets=register)))
    assert (rows["breaker"]["failure_rate"], rows["relay"]["failures"]) == (0.5, 0)


@pytest.mark.parametrize(
    ("listed", "words"),
    [
        ("class,year,units\nfuse,2021,50\nfuse,2021,60", "row 3: its span overlaps"),
        ("class,year,units\nfuse,2020,50\nfuse,2021,", "row 3.*no usable number for units"),
    ],
)
def test_populations_that_cannot_be_summed_are_refused(tmp_path, listed, words):
    path = write_study(tmp_path, outages="class,start", populations=listed, window=TWO_YEARS)
    with pytest.raises(InputError, match=words):
        history_of(path)


def test_a_count_over_several_periods_enters_the_totals_only(tmp_path):
    counts = """
        class,first_day,last_day,failures
        pole,2019-01-01,2020-12-31,8
        pole,2021-01-01,2021-12-31,3
        pole,2021-06-01,2022-05-31,5
        """
    path = write_study(
        tmp_path,
        counts=counts,
        populations="class,units\npole,100",
        window=("2019-01-01", "2021-12-31"),
    )
    history = history_of(path)
    assert only_class(history)["failure_rate"] == 11 / 300
    assert periods_of(history).select("first_day", "failures").rows() == [(date(2021, 1, 1), 3)]
    assert fates(history, "counts") == {4: ("rejected", "straddles_window")}


@pytest.mark.parametrize(("more", "warned"), [("", True), ("\nfuse,2020,1", False)])
def test_a_year_that_the_counts_of_every_class_skip_is_warned_of(tmp_path, more, warned):
    counts = "class,year,failures\npole,2019,3\npole,2021,3" + more
    path = write_study(tmp_path, counts=counts, window=("2019-01-01", "2021-12-31"))
    assert warns(history_of(path), 'part of the time that "pole"') == warned


def test_exposure_that_no_count_covers_is_warned_of(tmp_path):
    counts, listed = "class,year,failures\npole,2021,3", "class,units\npole,100"
    history = history_of(write_study(tmp_path, counts=counts, populations=listed, window=TWO_YEARS))
    assert warns(history, "counts as free of failures")


@pytest.mark.parametrize(
    ("period", "as_of", "first", "last"),
    [
        ("year", date(2022, 1, 1), date(2019, 1, 1), date(2021, 12, 31)),
        ("quarter", date(2021, 12, 31), date(2021, 1, 1), date(2021, 9, 30)),
        ("month", date(2021, 2, 10), date(2020, 11, 1), date(2021, 1, 31)),
    ],
)
def test_a_rolling_window_is_the_last_complete_periods(tmp_path, period, as_of, first, last):
    path = write_study(tmp_path, outages="start\n2021-01-05 08:00", window=None, period=period)
    path.write_text(path.read_text().replace("[window]", "[window]\nlast_periods = 3"))
    window = history_of(path, as_of).window
    assert (window.first_day, window.last_day, len(window.periods)) == (first, last, 3)


def test_the_default_window_runs_from_the_first_to_the_last_outage_with_a_warning(tmp_path):
    log = "start\n2021-03-05 08:00\n2020-02-01 23:00"
    history = history_of(write_study(tmp_path, outages=log, window=None))
    assert warns(history, "window is taken as 2020-02-01 to 2021-03-05")
    assert only_class(history)["exposure"] == pytest.approx(335 / 366 + 64 / 365)
