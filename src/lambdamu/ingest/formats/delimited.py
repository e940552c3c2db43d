"""CSV and other text with a separator between cells."""

import csv
import io
import re
from collections import Counter
from itertools import islice

import polars as pl

from lambdamu.errors import InputError
from lambdamu.ingest import limits
from lambdamu.ingest.decoding import to_utf8
from lambdamu.ingest.formats.splitting import count_cells, is_trim, requote, swallowed_row
from lambdamu.ingest.grid import Grid, Request

SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "pipe"}

_DECLARATION = re.compile(rb'"?sep=([^\n"])"?[,;\t]*(?=\n|$)', re.IGNORECASE)


def recognizes(data: bytes) -> bool:
    """Take anything: text has no mark."""
    return True


def read(data: bytes, request: Request) -> Grid:
    """Split the text into cells, as a spreadsheet would."""
    place, where = request.place, request.wanted.where
    data, encoding = to_utf8(place, data, request.source.encoding, where)
    if re.match(rb"\s*<(\?xml|!doctype|html|table)", data, re.IGNORECASE):
        raise InputError(
            f"{place}: is a web page or XML, whatever its name says. Open it in a spreadsheet "
            "and save it as .xlsx or CSV."
        )
    declared = _DECLARATION.match(data)
    if declared:
        data = data[declared.end() :]
    given = request.source.separator or (declared[1].decode("latin-1") if declared else None)
    separator = _named(given, request) if given else _detect(data, request)
    widths = count_cells(place, data, separator)
    if widths is None:
        data = requote(place, data, separator)
        widths = count_cells(place, data, separator)
        assert widths is not None
    if len(widths) and widths.max() > limits.MAX_COLUMNS:
        # A spreadsheet whose rows were formatted whole saves all its 16,384 columns.
        data = b"".join(
            line.rstrip(separator.encode() + b"\n") + b"\n" for line in io.BytesIO(data)
        )
        widths = count_cells(place, data, separator)
        assert widths is not None
    how = {"format": "csv", "encoding": encoding, "separator": SEPARATORS.get(separator, separator)}
    if not len(widths):
        return Grid(pl.LazyFrame(), how)
    limits.check_shape(place, len(widths), widths.max())
    cells = pl.scan_csv(
        data,
        has_header=False,
        separator=separator,
        schema={str(position): pl.String for position in range(widths.max())},
        missing_columns="insert",
        raise_if_empty=False,
    )
    row = swallowed_row(data, separator, widths)
    warning = (
        f"{place}, row {row}: a quoted cell runs over lines that look like rows, and they are not "
        "counted. If they are rows, delete the stray quote."
    )
    return Grid(
        cells,
        how,
        widths=pl.Series(widths),
        is_trim=is_trim(data, separator),
        warnings=(warning,) if row else (),
    )


def _named(given: str, request: Request) -> str:
    names = {name: sign for sign, name in SEPARATORS.items()} | {"\\t": "\t"}
    separator = names.get(given.lower(), given)
    if len(separator.encode()) != 1 or separator in '"\r\n':
        raise InputError(
            f'{request.place}: "{given}" cannot separate cells. Set separator'
            f'{request.wanted.where} to one character, such as ";", or to "tab".'
        )
    return separator


def _detect(data: bytes, request: Request) -> str:
    """Choose the separator that shows most wanted headers, then the most regular table."""
    sample = data[:100_000].decode(errors="ignore")

    def merit(separator: str) -> tuple[int, int, int]:
        lines = csv.reader(io.StringIO(sample), delimiter=separator, skipinitialspace=True)
        rows = [row for row in islice(lines, limits.MAX_HEADER_ROW) if row] or [[]]
        scores = [request.wanted.score(row[: limits.MAX_COLUMNS]) for row in rows]
        if best := max(scores):
            width = len(rows[scores.index(best)])
        else:
            width = Counter(map(len, rows)).most_common(1)[0][0]
        regular = sum(len(row) == width for row in rows)
        # Under a lone header, "1,5" is one cell: prefer the separator that splits nothing.
        return (best, width, regular) if best else (0, regular * (width > 1), width)

    return max(SEPARATORS, key=merit)
