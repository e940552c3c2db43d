"""File formats. Each is a module with `recognizes(data)` and `read(data, request)`."""

from lambdamu.ingest.formats import delimited, json_lines, parquet, workbook
from lambdamu.ingest.grid import Grid, Request

# Tried in order, by content: a file's name often lies. Delimited text takes whatever is left.
FORMATS = (parquet, workbook, json_lines, delimited)


def read_grid(data: bytes, request: Request) -> Grid:
    """Read a file's bytes in whichever format they have."""
    return next(form for form in FORMATS if form.recognizes(data)).read(data, request)
