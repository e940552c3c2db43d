"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from functools import cache
from typing import TYPE_CHECKING, Literal

import polars as pl

from lambdamu.errors import InputError
from lambdamu.ingest import limits
from lambdamu.ingest.damage import cause_of
from lambdamu.ingest.formats.sheet_size import check_sheet_sizes
from lambdamu.ingest.grid import Grid, Request, top_rows
from lambdamu.study.suggestions import nearest

if TYPE_CHECKING:
    from fastexcel import ExcelReader, ExcelSheet

_ODS_TIME = re.compile(rb'office:time-value="(-?)PT(\d+)H(\d+)M([\d.]+)S"')


def recognizes(data: bytes) -> bool:
    """Know the two containers that workbooks come in."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read(data: bytes, request: Request) -> Grid:
    """Read the sheet that is named, or else the one that has the wanted headers."""
    import fastexcel

    try:
        how = _kind(request.place, data)
        book = fastexcel.read_excel(_spell_times(data) if how["format"] == "ods" else data)
        name, cells, warnings = _choose(book, request)
    except fastexcel.FastExcelError as error:
        raise InputError(
            f"{request.place}: cannot be opened as a workbook ({cause_of(error)}). "
            "If it has a password, remove it; otherwise save it again as .xlsx or CSV."
        ) from None

    @cache
    def typed(dtype: Literal["float", "boolean"]) -> pl.DataFrame:
        return _cells(_load(book, name, dtype))

    def numbers(position: int) -> pl.Series:
        # Text can be read as a float too, but only a number cell as a truth value.
        column = str(position)
        is_number = typed("boolean")[column].is_not_null() & ~cells[column].is_in(["true", "false"])
        return pl.select(pl.when(is_number).then(typed("float")[column])).to_series()

    return Grid(cells.lazy(), how | {"sheet": name}, numbers=numbers, warnings=warnings)


def _kind(place: str, data: bytes) -> dict[str, str]:
    if not data.startswith(b"PK"):
        # The DATEMODE record, which is set for the 1904 calendar.
        mode = re.search(rb"\x22\x00\x02\x00([\x00\x01])\x00", data)
        return {"format": "xls"} | ({"epoch": "1904"} if mode and mode[1] == b"\x01" else {})
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_sheet_sizes(place, archive)
        if "xl/workbook.xml" not in archive.namelist():
            return {"format": "ods" if "content.xml" in archive.namelist() else "xlsb"}
        with archive.open("xl/workbook.xml") as settings:
            is_1904 = re.search(rb"date1904=.(1|true)", settings.read(100_000))
    return {"format": "xlsx"} | ({"epoch": "1904"} if is_1904 else {})


def _spell_times(data: bytes) -> bytes:
    """Turn OpenDocument's time and duration cells into text: the reader takes them for empty."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        content = archive.read("content.xml")
        if b"office:time-value" not in content:
            return data
        content = _ODS_TIME.sub(rb'office:string-value="\1\2:\3:\4"', content)
        content = content.replace(b':value-type="time"', b':value-type="string"')
        rewritten = io.BytesIO()
        with zipfile.ZipFile(rewritten, "w") as copy:
            for name in archive.namelist():
                copy.writestr(name, content if name == "content.xml" else archive.read(name))
    return rewritten.getvalue()


def _load(
    book: "ExcelReader", name: str, dtype: Literal["string", "float", "boolean"]
) -> "ExcelSheet":
    return book.load_sheet(name, header_row=None, skip_rows=0, dtypes=dtype)


def _cells(sheet: "ExcelSheet") -> pl.DataFrame:
    cells = sheet.to_polars()
    return cells.rename({old: str(position) for position, old in enumerate(cells.columns)})


def _choose(book: "ExcelReader", request: Request) -> tuple[str, pl.DataFrame, tuple[str, ...]]:
    names, where = book.sheet_names, request.wanted.where
    if request.source.sheet is not None:
        names = [_named(names, request.source.sheet, request)]
    best: tuple[tuple[int, int], str, pl.DataFrame] | None = None
    scores: dict[str, int] = {}
    for name in names:
        sheet = _load(book, name, "string")
        if len(names) > 1 and sheet.visible != "visible":
            continue
        cells = _cells(sheet)
        limits.check_shape(request.place, *cells.shape)
        scores[name] = max(map(request.wanted.score, top_rows(cells.lazy())), default=0)
        merit = (scores[name], cells.height * cells.width)
        if best is None or merit > best[0]:
            best = (merit, name, cells)
    if best is None:
        raise InputError(f"{request.place}: has no visible sheet. Set sheet{where}.")
    (top, _), name, cells = best
    rivals = [other for other, score in scores.items() if other != name and score > top / 2 > 0]
    listed = ", ".join(f'"{other}"' for other in rivals)
    if any(scores[other] == top for other in rivals):
        raise InputError(
            f'{request.place}: more than one sheet has the columns wanted: "{name}", {listed}. '
            f"Set sheet{where} to the one to read, or gather their rows on one sheet."
        )
    warning = (
        f'{request.place}: sheet "{name}" was read, and not {listed}, with some of the same '
        f"headers. Set sheet{where} to confirm the choice."
    )
    return name, cells, (warning,) if rivals else ()


def _named(names: list[str], sheet: str | int, request: Request) -> str:
    for name in names:
        if name.strip().casefold() == str(sheet).strip().casefold():
            return name
    if isinstance(sheet, int) and 1 <= sheet <= len(names):
        return names[sheet - 1]
    raise InputError(
        f'{request.place}: has no sheet "{sheet}". {nearest(str(sheet), names)} Set sheet'
        f"{request.wanted.where} to a name, or to a position counted from 1."
    )
