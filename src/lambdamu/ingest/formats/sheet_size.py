"""Measures a workbook's sheets before they are loaded.

The reader holds every cell from the first to the last one filled, so that a single stray value
far down and to the right would exhaust the memory.
"""

import re
import zipfile
from collections.abc import Iterator

from lambdamu.errors import InputError
from lambdamu.ingest import limits

_BLOCK_BYTES = 1 << 24
_ROW = re.compile(rb'row r="(\d{1,9})"')
_FAR_CELL = re.compile(rb'c r="([A-Z]{2,3})\d+"[^>/]*>')
_ODS_PART = re.compile(rb"<table:(table-row|table-cell|covered-table-cell|table)(?=[\s>/])([^>]*)>")
_REPEATED = re.compile(rb'-repeated="(\d{1,18})"')


def check_sheet_sizes(place: str, archive: zipfile.ZipFile) -> None:
    """Refuse a workbook with a sheet of more than MAX_SHEET_CELLS."""
    limits.check_size(place, sum(member.file_size for member in archive.infolist()))
    for name in archive.namelist():
        if name == "content.xml":
            extents = _ods_extents(_blocks(archive, name))
        elif re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            extents = _xlsx_extents(_blocks(archive, name))
        else:
            continue
        for rows, columns in extents:
            if rows * columns > limits.MAX_SHEET_CELLS:
                raise InputError(
                    f"{place}: a sheet reaches row {rows:,} and column {columns:,}, past the "
                    f"limit of {limits.MAX_SHEET_CELLS:,} cells. Delete stray cells outside the "
                    "table, or save it as CSV."
                )


def _blocks(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """Yield the XML in pieces that end between tags."""
    rest = b""
    with archive.open(name) as stream:
        while block := stream.read(_BLOCK_BYTES):
            whole, bracket, rest = (rest[-1000:] + block).rpartition(b">")
            yield whole + bracket


def _xlsx_extents(blocks: Iterator[bytes]) -> Iterator[tuple[int, int]]:
    rows, columns = 1, 26  # only cells past column Z are looked at
    for block in blocks:
        # Rows after the last value are merely formatted.
        last_value = max(block.rfind(b"</c>"), block.rfind(b":c>"), 0)
        rows = max([rows, *map(int, _ROW.findall(block, 0, last_value))])
        for letters in set(_FAR_CELL.findall(block)):
            number = sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1]))
            columns = max(columns, number)
        yield rows, columns


def _ods_extents(blocks: Iterator[bytes]) -> Iterator[tuple[int, int]]:
    row = column = columns = 0
    for block in blocks:
        for part, attributes in _ODS_PART.findall(block):
            repeated = _REPEATED.search(attributes)
            times = int(repeated[1]) if repeated else 1
            if part == b"table":
                row = columns = 0
            elif part == b"table-row":
                row, column = row + times, 0
            else:
                column += times
                if b"value-type" in attributes:
                    columns = max(columns, column)
                    yield row, columns
