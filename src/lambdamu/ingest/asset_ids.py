"""Finds the asset of an id that a spreadsheet took for a number."""

import polars as pl

from lambdamu.ingest.cells import Findings, respell


def restore_ids(log: Findings, ids: pl.Series, register: pl.Series | None) -> pl.Series:
    """Give each id that is not in the register the one id there that it can stand for.

    Without a register, "10080.0" is still the "10080" of other rows.
    """
    if register is None and not ids.filter(ids.str.ends_with("0")).str.contains("[.,]0").any():
        return ids
    given = ids.unique().drop_nulls().to_frame("given")
    if register is None:
        strays = given.filter(pl.col("given").str.contains(r"^[0-9]+[.,]00?$"))
        known = given.join(strays, on="given", how="anti").rename({"given": "known"})
    else:
        known = register.drop_nulls().unique().to_frame("known")
        strays = given.join(known, left_on="given", right_on="known", how="anti")
        if strays.is_empty():
            return ids
    only = known.with_columns(key=_key("known")).filter(pl.col("key").is_unique())
    matches = dict(strays.with_columns(key=_key("given")).join(only, on="key").drop("key").rows())
    if not matches:
        return ids
    records = ids.is_in(list(matches)).arg_true()
    restored = respell(ids, matches)
    log.adjust(
        "asset", records, "asset_id_matched", pl.format('"{}"', pl.lit(restored.gather(records)))
    )
    return restored


def warn_of_rounded_ids(source: Findings) -> None:
    """Notice long ids that a spreadsheet saved as 1.23457E+11, making different ones alike."""
    for name in (name for name in ("id", "asset") if name in source.rows):
        ids = source.rows[name]
        records = ids.str.tail(4).str.starts_with("E+").arg_true()  # spreadsheets write E+05
        records = records.filter(ids.gather(records).str.contains(r"^[0-9][.,]?[0-9]*E\+[0-9]+$"))
        if len(records):
            source.warnings.append(
                f"{source.place(name, records[0])}: {len(records):,} id(s) such as "
                f'"{ids[records[0]]}" have lost digits in a spreadsheet, so different ones may '
                "now be alike. Export the column as text."
            )


def _key(name: str) -> pl.Expr:
    """Drop spaces, and from a number its decimals of zero, leading zeros and thousands marks."""
    text = pl.col(name).str.to_lowercase().str.replace_all(" ", "").str.strip_prefix("'")
    text = text.str.replace(r"^([0-9][0-9,]*)\.00?$|^([0-9][0-9.]*),00?$", "$1$2")
    grouped = text.str.contains(r"^[1-9][0-9]{0,2}(?:(?:,[0-9]{3})+|(?:\.[0-9]{3})+)$")
    text = pl.when(grouped).then(text.str.replace_all("[.,]", "")).otherwise(text)
    return text.str.replace(r"^0+([0-9]+)$", "$1")
