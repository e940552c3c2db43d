"""Forecast a study's last five years from the years before them, and compare.

    python benchmarks/backtest.py STUDY.toml

The study's window must be whole calendar years, and its periods years. A forecast is for the assets
in service when it is made, so failures of assets installed later are counted apart.
"""

import argparse
from datetime import date
from pathlib import Path

import polars as pl

import lambdamu
from lambdamu.study.loading import load_study

YEARS_AHEAD = 5
FEWEST_SHOWN = 10  # failures in the earlier years; smaller classes enter only the tally


def backtest(path: Path) -> pl.DataFrame:
    """Each class's forecast for each held-out year, beside what happened."""
    study = load_study(path)
    if study.window.last_day is None:
        raise lambdamu.InputError(f"{path}: set last_day under [window].")
    last_known = study.window.last_day.year - YEARS_AHEAD
    window = study.window.model_copy(update={"last_day": date(last_known, 12, 31)})
    earlier = lambdamu.analyze(study.model_copy(update={"window": window}))
    year = pl.col("start").dt.convert_time_zone(study.timezone).dt.year()
    happened = (
        lambdamu.analyze(study)["outages"]
        .filter(pl.col("kind") == "failure")
        .join(earlier["assets"].select("class", "asset", known=True), ["class", "asset"], "left")
        .group_by("class", year=year.cast(pl.Int64))
        .agg(actual=pl.col("known").count(), on_later_assets=pl.col("known").null_count())
    )
    return (
        earlier["forecasts"]
        .with_columns(year=pl.col("years_ahead") + last_known)
        .join(earlier["indices"].select("class", past="failures"), "class")
        .join(happened, ["class", "year"], "left")
        .with_columns(pl.col("actual", "on_later_assets").fill_null(0))
        .with_columns(inside=pl.col("actual").is_between("failures_lower", "failures_upper"))
        .sort("class", "year")
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", type=Path)
    rows = backtest(parser.parse_args().study)
    years = rows["year"].unique().sort()
    print("| Class | Earlier failures | " + " | ".join(map(str, years)) + " |")
    print("| --- |" + " ---: |" * (years.len() + 1))
    shown = rows.filter(pl.col("past") >= FEWEST_SHOWN)
    for (name, past), own in shown.group_by("class", "past", maintain_order=True):
        cells = (
            "**{actual}** / {failures:.1f} ({failures_lower:.0f} to {failures_upper:.0f})".format(
                **row
            )
            for row in own.iter_rows(named=True)
        )
        print(f"| {name} | {past:,} | " + " | ".join(cells) + " |")
    print("\nEach cell is: what happened / the forecast (its interval).")
    print(f"Inside the interval: {shown['inside'].sum()} of these {shown.height} class-years,")
    print(f"and {rows['inside'].sum()} of {rows.height} with the smaller classes.")
    print(
        f"In all, {rows['actual'].sum():,} failures against {rows['failures'].sum():,.0f} forecast,"
    )
    print(f"and {rows['on_later_assets'].sum():,} more on assets installed later.")


if __name__ == "__main__":
    main()
