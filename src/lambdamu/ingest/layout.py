"""Finds the table in a grid: its header, its rows, and which of them are not data."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from lambdamu.errors import InputError
from lambdamu.ingest import limits
from lambdamu.ingest.grid import Grid, Request, top_rows
from lambdamu.ingest.not_data import NotDataRules
from lambdamu.ingest.tables import EXACT_PREFIX

_NARROW = 32


@dataclass(frozen=True)
class Header:
    """A table's header, and the titles above it. `row` is 0 where the format names its columns."""

    row: int
    cells: Sequence[str]
    titles: Sequence[str] = ()

    @property
    def width(self) -> int:
        """The number of columns up to the last one with a name."""
        return max((at + 1 for at, cell in enumerate(self.cells) if cell), default=0)


def find_header(grid: Grid, request: Request) -> Header | None:
    """Take the first row with most of the wanted headers. An empty file has none."""
    if grid.headers is not None:
        return Header(0, [header.strip() for header in grid.headers]) if grid.headers else None
    rows = top_rows(grid.cells)
    if not any(map(any, rows)):
        if rows and grid.cells.select(_any_filled(pl.all()).any()).collect().item():
            raise InputError(
                f"{request.place}: has no header in its first {limits.MAX_HEADER_ROW} rows. "
                "Delete the blank rows above it."
            )
        return None
    scores = [request.wanted.score(row) for row in rows]
    if max(scores):
        # A title such as "Start:, 2020" may hold a wanted word too, but it is narrower.
        merits = [(score, sum(map(bool, row))) for score, row in zip(scores, rows, strict=True)]
        best = max(scores)
        first = scores.index(best)
        at = first if best > 1 else merits.index(max(merits[first : first + 10]), first)
    else:
        filled = [sum(map(bool, row)) for row in rows]
        at = next(at for at, count in enumerate(filled) if count > 0.6 * max(filled))
    titles = [next(filter(None, row)) for row in rows[:at] if any(row)]
    return Header(at + 1, rows[at], titles)


def take_rows(
    grid: Grid,
    request: Request,
    header: Header,
    positions: Mapping[str, int],
    numeric: Collection[str] = (),
) -> pl.DataFrame:
    """Return `row`, `not_data`, `overlong` and the wanted columns of each row that is not blank."""
    body = _body(grid, header)
    used = sorted(set(positions.values()))
    rows = take_cells(grid, header, used)
    _check_cells(request.place, rows, header)
    rules = NotDataRules(positions, header.cells, header.titles)
    required = [name for group in request.wanted.required for name in group]
    suspects = rows["row"].filter(rows.select(rules.is_suspect(required)).to_series())
    verdicts = [
        pl.DataFrame(schema={"row": pl.UInt32, "blank": pl.Boolean, "not_data": pl.Boolean})
    ]
    verdicts += [rules.judge(whole, rows) for whole in _whole_rows(grid, header, suspects, used)]
    blank, not_data = (pl.concat(verdicts).filter(flag)["row"] for flag in ("blank", "not_data"))
    rows = rows.select(
        "row",
        pl.col("row").is_in(not_data.implode()).alias("not_data"),
        pl.col("row").is_in(_overlong(grid, header, body).implode()).alias("overlong"),
        *(pl.col(str(at)).alias(name) for name, at in positions.items()),
    )
    if grid.numbers is not None:
        for name in (name for name in positions if name in numeric):
            rows = _with_exact(rows, name, grid.numbers(positions[name]).slice(header.row))
    if len(blank):
        rows = rows.filter(~pl.col("row").is_in(blank.implode()))
    return rows.with_columns(pl.col("row").cast(pl.Int64), pl.col("overlong") & ~pl.col("not_data"))


def take_cells(grid: Grid, header: Header, positions: Sequence[int]) -> pl.DataFrame:
    """Return `row` and some columns' cells below the header, trimmed, and null if empty."""
    cell = pl.col if grid.is_trim else _trimmed
    cells = _body(grid, header).select("row", *(cell(str(at)) for at in positions))
    return cells.collect(engine="streaming")


def _whole_rows(
    grid: Grid, header: Header, rows: pl.Series, used: Sequence[int]
) -> Iterator[pl.LazyFrame]:
    """Yield some rows with all their cells. Short ones are not padded to a wide table's width."""
    width = len(grid.cells.collect_schema())
    groups = [(rows, width)]
    if grid.widths is not None and width > _NARROW:
        is_short = grid.widths.gather(rows - 1) <= _NARROW
        groups = [(rows.filter(is_short), _NARROW), (rows.filter(~is_short), width)]
    for group, columns in groups:
        if len(group):
            # In a clean file only the first row is asked for, and the rest is not read again.
            top = _body(grid, header).head(group[-1] - header.row)
            cells = (_trimmed(str(at)) for at in sorted({*range(columns), *used}))
            yield top.filter(pl.col("row").is_in(group.implode())).select("row", *cells)


def _body(grid: Grid, header: Header) -> pl.LazyFrame:
    return grid.cells.with_row_index("row", offset=1).slice(header.row)


def _trimmed(name: str) -> pl.Expr:
    text = pl.col(name).str.strip_chars()
    return pl.when(text != "").then(text).alias(name)


def _any_filled(columns: pl.Expr) -> pl.Expr:
    return pl.any_horizontal(columns.str.strip_chars().fill_null("") != "")


def _check_cells(place: str, rows: pl.DataFrame, header: Header) -> None:
    for name in rows.columns[1:]:
        too_long = rows[name].str.len_bytes() > limits.MAX_CELL_BYTES
        if too_long.any():
            raise InputError(
                f"{place}, row {rows['row'].filter(too_long)[0]}, column "
                f'"{header.cells[int(name)]}": the cell is longer than the limit of '
                f"{limits.MAX_CELL_BYTES:,} bytes. Look for a quote that is not closed."
            )


def _overlong(grid: Grid, header: Header, body: pl.LazyFrame) -> pl.Series:
    """Find the rows whose cells have slipped: a separator in their text was not quoted."""
    none = pl.Series("row", [], pl.UInt32)
    if grid.widths is None:
        return none
    width: int = grid.widths[header.row - 1]
    widths = grid.widths.slice(header.row)
    if not (widths > width).any():
        return none
    every = len(body.collect_schema()) - 1
    rows = (
        body.select(
            "row",
            spills=_any_filled(pl.col([str(at) for at in range(width, every)])),
            ends_full=_any_filled(pl.col(str(header.width - 1))),
        )
        .collect(engine="streaming")
        .with_columns(width=widths)
    )
    # An empty extra cell is a mere trailing separator, unless few rows have one and the last
    # column is often empty: then it is that column, pushed along.
    extra, regular = pl.col("width") > width, pl.col("width") == width
    pushed = extra & "ends_full" & (extra.mean() < 0.5) & (regular & ~pl.col("ends_full")).any()
    return rows.filter(pl.col("spills") | pushed)["row"]


def _with_exact(rows: pl.DataFrame, name: str, numbers: pl.Series) -> pl.DataFrame:
    """Spell number cells in full, and mark them: their point is a decimal point for certain."""
    text = pl.lit(numbers).cast(pl.String).str.strip_suffix(".0")
    is_exact = pl.lit(numbers).is_finite().fill_null(False)
    return rows.with_columns(
        pl.when(is_exact).then(text).otherwise(name).alias(name),
        is_exact.alias(EXACT_PREFIX + name),
    )
