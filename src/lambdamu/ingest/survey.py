"""Looks at every column of a file about which nothing is known yet."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import polars as pl

from lambdamu.errors import InputError
from lambdamu.ingest import layout
from lambdamu.ingest.cells import UNKNOWNS, is_among
from lambdamu.ingest.damage import explaining
from lambdamu.ingest.dates import read_date
from lambdamu.ingest.headers import Wanted
from lambdamu.ingest.instants import split_text
from lambdamu.ingest.reading import grids
from lambdamu.study.guessing import Column
from lambdamu.study.sources import Source

_MOST_CELLS = 10_000_000
_SAMPLE = 200
_NUMBER = r"^[-+]?[0-9.,\s]*[0-9]([eE][-+]?[0-9]+)?$"
_DOTTED_DATE = r"^[0-9]+\.[0-9]{1,2}\.[0-9]+"


def survey(source: Source, folder: Path) -> tuple[list[Column], dict[str, str]]:
    """Describe the columns of a source's first table, and say how it was read."""
    for request, _, grid in grids(source, folder, Wanted()):
        with explaining(request.place):
            header = layout.find_header(grid, request)
            if header is None:
                continue
            uses = Counter(header.cells)
            positions = {
                text: at for at, text in enumerate(header.cells) if text and uses[text] == 1
            }
            if not positions:
                continue
            most = header.row + _MOST_CELLS // len(positions)
            top = replace(grid, cells=grid.cells.head(most))
            table = layout.take_cells(top, header, sorted(positions.values()))
        # Totals and footnotes have few cells, and would spoil the lists of values.
        filled = pl.sum_horizontal(pl.exclude("row").is_not_null())
        table = table.filter(filled > filled.median() / 2)
        columns = [
            _describe(" ".join(text.split()), table[str(at)]) for text, at in positions.items()
        ]
        return columns, dict(grid.how)
    raise InputError(f"{source.path[0]}: is empty. Give a file with a header and some rows.")


def _describe(header: str, column: pl.Series) -> Column:
    cells = column.filter(column != header)
    cells = cells.filter(pl.select(~is_among(pl.lit(cells), UNKNOWNS)).to_series())
    if cells.is_empty():
        return Column(header, cells, 0, 0, 0, 0)
    sample = cells.gather_every(len(cells) // _SAMPLE + 1)
    # A workbook's time cell is a time on its day zero.
    sample = sample.str.strip_prefix("1899-12-31 ")
    dates = [
        text is not None and len(text) > 3 and read_date(text, 2029)
        for text in split_text(sample)["date"]
    ]
    clocks = sample.str.contains(r"[0-9]:[0-9]{2}") & ~sample.str.contains(r"[ T]0?0:00(:00)?$")
    numbers = sample.str.contains(_NUMBER) & ~sample.str.contains(_DOTTED_DATE)
    return Column(
        header,
        cells,
        filled=len(cells) / len(column),
        dates=sum(map(bool, dates)) / len(sample),
        clocks=int(clocks.sum()) / len(sample),
        numbers=int(numbers.sum()) / len(sample),
    )
