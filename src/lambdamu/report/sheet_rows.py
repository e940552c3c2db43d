"""Adds the rows to a workbook whose sheets hold only their headers.

XlsxWriter takes a Python call for each cell, which for millions of cells is most of a run. So it
writes the workbook's frame, and polars writes the rows' XML a column at a time.
"""

import re
from collections.abc import Mapping
from datetime import date
from typing import IO
from zipfile import ZIP_DEFLATED, ZipFile

import polars as pl
from xlsxwriter.utility import xl_col_to_name

_ROWS_AT_ONCE = 20_000
_LONGEST_TEXT = 32_767
_UNIX_EPOCH_SERIAL = 25_569
_FIRST_SERIAL_DAY = date(1900, 3, 1)  # spreadsheets have no earlier dates, or disagree on them
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"} | {
    chr(code): f"_x{code:04X}_" for code in (*range(9), *range(11, 32), 0xFFFE, 0xFFFF)
}


def fill_sheets(frame: IO[bytes], tables: Mapping[int, pl.DataFrame], file: IO[bytes]) -> None:
    """Copy the workbook `frame` to `file`, with each table under its sheet's header row.

    `tables` is keyed by the sheet's number, from 1. Each cell takes its column's format.
    """
    by_entry = {f"xl/worksheets/sheet{number}.xml": rows for number, rows in tables.items()}
    with ZipFile(frame) as source, ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as target:
        for entry in source.namelist():
            with target.open(entry, "w") as part:
                if entry in by_entry:
                    _fill(source.read(entry).decode(), by_entry[entry], part)
                else:
                    part.write(source.read(entry))


def _fill(sheet: str, rows: pl.DataFrame, part: IO[bytes]) -> None:
    head, closing, tail = sheet.partition("</sheetData>")
    corner = f"{xl_col_to_name(rows.width - 1)}{rows.height + 1}"
    part.write(re.sub(r'<dimension ref="[^"]*"', f'<dimension ref="A1:{corner}"', head).encode())
    styles = {
        at - 1: style
        for first, last, style in re.findall(
            r'<col min="(\d+)" max="(\d+)"[^>]*style="(\d+)"', head
        )
        for at in range(int(first), int(last) + 1)
    }
    number = pl.col("_number")
    cells = [
        pl.concat_str(
            pl.lit(f'<c r="{xl_col_to_name(at)}'),
            number,
            pl.lit(f'" s="{styles.get(at, 0)}"'),
            _content(pl.col(name), dtype),
        )
        for at, (name, dtype) in enumerate(rows.schema.items())
    ]
    line = pl.concat_str(
        pl.lit('<row r="'), number, pl.lit('">'), *cells, pl.lit("</row>"), ignore_nulls=True
    )
    numbered = rows.with_columns(_number=(pl.int_range(pl.len()) + 2).cast(pl.String))
    for some in numbered.iter_slices(_ROWS_AT_ONCE):
        part.write(some.select(line.str.join("")).item().encode())
    part.write((closing + tail).encode())


def _content(values: pl.Expr, dtype: pl.DataType) -> pl.Expr:
    """The rest of a cell's element after its place and style, or null for an empty cell."""
    if dtype == pl.String:
        return _text(values)
    if dtype == pl.Boolean:
        return pl.format(' t="b"><v>{}</v></c>', values.cast(pl.UInt8))
    if dtype.is_temporal():
        serial = values.dt.epoch("ms") / 86_400_000 + _UNIX_EPOCH_SERIAL
        early = values.cast(pl.Date) < _FIRST_SERIAL_DAY
        as_text = _text(pl.when(early).then(values).dt.to_string("iso"))
        return pl.coalesce(as_text, pl.format("><v>{}</v></c>", serial))
    return pl.format("><v>{}</v></c>", values)


def _text(values: pl.Expr) -> pl.Expr:
    """An inline string is never a formula, whatever it starts with."""
    escaped = (
        values.str.slice(0, _LONGEST_TEXT)
        .str.replace_all(r"_(x[0-9A-Fa-f]{4}_)", "_x005F_${1}")
        .str.replace_many(_ESCAPES)
    )
    return pl.format(' t="inlineStr"><is><t xml:space="preserve">{}</t></is></c>', escaped)
