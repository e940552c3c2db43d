"""Reads the date part of a cell. A column has few distinct dates, so each is read once."""

import re
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from lambdamu.ingest.calendar_words import MONTHS, WEEKDAYS

EXCEL_EPOCH = date(1899, 12, 30)

_FILLERS = WEEKDAYS | {"de", "del", "of", "at", "a", "las", "la", "st", "nd", "rd", "th", "º"}
_TOKEN = re.compile(r"[0-9]+|[^\W\d_]+|[^\s,./'_–-]")
_ZERO_DATE = re.compile(r"0+|0+[-/.]0+[-/.]0+|(0?0[-/.]0?1|0?1[-/.]0?0|0[-/.]1|1[-/.]0)[-/.]1900")


class Reading(NamedTuple):
    """What a date can mean. The two are the same unless day and month are numbers that lead."""

    day_first: date | None
    month_first: date | None
    precision: str = "day"
    spelling: str = "year-month-day"
    year_first: date | None = None  # a third meaning, of a date such as 21-03-04


@lru_cache(maxsize=20_000)
def read_date(text: str, last_year: int) -> Reading | None:
    """Read a date in any usual spelling. A two-digit year falls in `last_year` at the latest."""
    if _ZERO_DATE.fullmatch(text):
        return Reading(date.min, date.min)
    if len(text) > 60:
        return None
    tokens = [token for token in _TOKEN.findall(text.lower()) if token not in _FILLERS]
    numbers = [token for token in tokens if token.isascii() and token.isdigit()]
    months = [MONTHS[token] for token in tokens if token in MONTHS]
    if len(numbers) + len(months) != len(tokens) or any(len(number) > 8 for number in numbers):
        return None
    if len(months) == 1 or (len(months) == 2 and tokens[0] == "mar"):
        return _with_month_name(numbers, months[-1], last_year)
    if months or text.startswith("-"):
        return None
    if len(numbers) == 3:
        return _three_numbers(numbers, last_year)
    if len(numbers) == 2:
        return _two_numbers(text, numbers)
    return _one_number(numbers[0]) if len(numbers) == 1 else None


def _day(year: int | None, month: int | str, day: int | str) -> date | None:
    try:
        return None if year is None else date(year, int(month), int(day))
    except ValueError:
        return None


def _year(digits: str, last_year: int) -> int | None:
    if len(digits) == 2:
        return last_year - (last_year - int(digits)) % 100
    return int(digits) if len(digits) == 4 else None


def _certain(day: date | None, precision: str, spelling: str) -> Reading | None:
    return Reading(day, day, precision, spelling) if day else None


def _with_month_name(numbers: list[str], month: int, last_year: int) -> Reading | None:
    if len(numbers) == 1:
        # "Mar-21" is how a spreadsheet shows a month.
        return _certain(_day(_year(numbers[0], last_year), month, 1), "month", "month and year")
    if len(numbers) != 2:
        return None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _certain(_day(_year(year, last_year), month, day), "day", "month names")


def _three_numbers(numbers: list[str], last_year: int) -> Reading | None:
    first, second, third = numbers
    if len(first) == 4:
        return _certain(_day(int(first), second, third), "day", "year-month-day")
    year = _year(third, last_year)
    day_first, month_first = _day(year, second, first), _day(year, first, second)
    if not (day_first or month_first):
        return None
    if len(third) == 4:
        return Reading(day_first, month_first, "day", "numbers")
    year_first = _day(_year(first, last_year), second, third)
    return Reading(day_first, month_first, "day", "numbers, two-digit year", year_first)


def _two_numbers(text: str, numbers: list[str]) -> Reading | None:
    if re.fullmatch(r"[0-9]{4}[.,]0+", text):
        return _one_number(numbers[0])
    if re.fullmatch(r"[0-9]{4}[.,][0-9]", text):  # 1979.5 may be mid-year
        return None
    month, year = sorted(numbers, key=len)
    if len(year) != 4 or len(month) > 2:
        return None
    return _certain(_day(int(year), month, 1), "month", "month and year")


def _one_number(digits: str) -> Reading | None:
    if len(digits) == 4 and (1800 <= int(digits) <= 2200 or digits == "9999"):
        return _certain(date(int(digits), 1, 1), "year", "year")
    if len(digits) == 5 or digits in ("1", "2", "2958465"):
        return _certain(EXCEL_EPOCH + timedelta(int(digits)), "day", "serial number")
    if len(digits) == 6 and digits[:2] in ("18", "19", "20"):
        return _certain(_day(int(digits[:4]), digits[4:], 1), "month", "month and year")
    if len(digits) == 8:
        return _certain(_day(int(digits[:4]), digits[4:6], digits[6:]), "day", "year-month-day")
    return None
