"""Cleans daily totals of interruptions."""

from datetime import date

import polars as pl

from lambdamu.history import sentences
from lambdamu.history.columns import with_optional, without_bad_amounts
from lambdamu.history.ledger import Ledger
from lambdamu.history.window import Window

HISTORY_YEARS = 5


def daily_rows(ledger: Ledger) -> pl.DataFrame:
    """One row for each day, in order, with `day` as a date."""
    rows = with_optional(ledger.kept(ledger.data_rows()), numbers=("customers_interrupted",))
    no_day = ledger.complaint("day", "a date")
    rows = ledger.remove(rows, pl.col("day").is_null(), "rejected", "bad_day", no_day)
    coarse = pl.col("day_precision").is_in(["year", "month"])
    rows = ledger.remove(
        rows, coarse, "rejected", "bad_day", "It names a month or year, not a day."
    )
    for column in ("customer_minutes", "customers_served"):
        amount = pl.col(column)
        unread = ledger.complaint(column, "a number")
        rows = ledger.remove(rows, amount.is_null(), "rejected", "bad_count", unread)
        impossible = amount <= 0 if column == "customers_served" else amount < 0
        detail = pl.format(f"Its {column} cannot be {{}}.", amount)
        rows = ledger.remove(rows, impossible, "rejected", "bad_count", detail)
    rows = without_bad_amounts(rows, ledger, "customers_interrupted")
    rows = rows.with_columns(pl.col("day").dt.date()).drop("day_is_utc", "day_precision")
    rows = rows.with_columns(latest=pl.col("record").max().over("day"))
    earlier = pl.col("record") != pl.col("latest")
    detail = pl.format("The same day comes again at {}.", ledger.place(pl.col("latest")))
    current = ledger.remove(rows, earlier, "merged", "superseded", detail)
    if current.height < 0.8 * rows.height:
        ledger.warn(sentences.REPEATED_DAYS, count=rows.height - current.height)
    return current.drop("latest").sort("day")


def days_in_reach(rows: pl.DataFrame, ledger: Ledger, window: Window) -> pl.DataFrame:
    """The window's days, and the earlier ones from which its major event thresholds come."""
    earliest = date(window.first_day.year - HISTORY_YEARS, 1, 1)
    outside = ~pl.col("day").is_between(earliest, window.last_day)
    detail = f"It lies outside the window ({window}) and the {HISTORY_YEARS} years before it."
    return ledger.remove(rows, outside, "excluded", "outside_window", detail)
