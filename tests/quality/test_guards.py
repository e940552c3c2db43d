from dataclasses import asdict

import pytest
from tests.studies import history_of, monthly_log, write_steady_study

from lambdamu.quality.guards import export_problems
from lambdamu.study.loading import load_study

LINES = monthly_log().splitlines()


def problems(folder, lines, **keys):
    earlier = {"id": "last", "records": asdict(history_of(write_steady_study(folder)).coverage)}
    path = write_steady_study(folder, outages="\n".join(lines), **keys)
    return " ".join(export_problems(history_of(path), load_study(path), earlier))


def without(*prefixes):
    return [line for line in LINES if not line.startswith(prefixes)]


def test_a_log_that_lost_past_rows_is_refused_unless_the_setting_allows_it(tmp_path):
    lines = without("202003", "202004", "202005")
    assert "lost 9 of the 72 rows (12%)" in problems(tmp_path, lines)
    assert "from 2020-03 to 2020-05" in problems(tmp_path, lines)
    assert not problems(tmp_path, lines, more="[refresh]\nmax_lost_rows = 0.2")


def test_rows_that_a_rolling_window_has_left_behind_may_go(tmp_path):
    assert not problems(tmp_path, without("2020"), window=("2021-01-01", "2021-12-31"))


def test_a_window_taken_from_the_log_excuses_no_loss(tmp_path):
    assert "lost 36" in problems(tmp_path, without("2020"), window=None)


def test_a_new_filter_is_not_a_loss(tmp_path):
    assert not problems(tmp_path, LINES, log_keys='drop = { asset = ["T1", "T2"] }')


@pytest.mark.parametrize(
    ("last_day", "setting", "refused"),
    [
        ("2022-01-20", "", False),
        ("2022-06-30", "", True),
        ("2022-06-30", "max_quiet_days = 365", False),
        ("2022-01-20", "max_quiet_days = 7", True),
    ],
)
def test_a_log_that_stops_long_before_the_window_ends_is_refused(
    tmp_path, last_day, setting, refused
):
    found = problems(tmp_path, LINES, window=("2020-01-01", last_day), more=f"[refresh]\n{setting}")
    assert ("The log stops on 2021-12-23" in found) == refused
