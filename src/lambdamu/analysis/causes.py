"""Each class's failures by origin and cause. Bounds are added later."""

import polars as pl

from lambdamu.history.record import History

# An empty cause marks an origin's total, so failures without one need a name beside the others.
NO_CAUSE = "(not recorded)"


def cause_indices(history: History, totals: pl.DataFrame) -> pl.DataFrame:
    """One row for each cause, and one with no cause for each origin's total."""
    keys = ("code", "origin", "cause")
    logged = (
        history.events.outages.lazy()
        .filter(pl.col("kind") == "failure", ~pl.col("carried_over"))
        .group_by(keys)
        .agg(failures=pl.len().cast(pl.Int64))
        .with_columns(pl.col("origin").cast(pl.String))
        .collect()
    )
    rows = pl.concat([logged, history.counts.select(*keys, "failures")])
    origins = rows.group_by("code", "origin").agg(pl.col("failures").sum())
    causes = (
        rows.filter(pl.col("cause").is_not_null().any().over("code", "origin"))
        .with_columns(pl.col("cause").fill_null(NO_CAUSE))
        .group_by(keys)
        .agg(pl.col("failures").sum())
    )
    rows = pl.concat([origins, causes], how="diagonal").sort(keys)
    of_class = totals.select("class", "operating_exposure", all_failures="failures")[rows["code"]]
    failures, exposure = pl.col("failures"), pl.col("operating_exposure")
    return rows.hstack(of_class).with_columns(
        share=pl.when(pl.col("all_failures") > 0).then(failures / pl.col("all_failures")),
        failure_rate=pl.when(exposure > 0).then(failures / exposure),
    )
