"""JSON Lines: one object on each line. A JSON list of objects is read too."""

import io
import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

import polars as pl

from lambdamu.errors import InputError
from lambdamu.ingest import limits
from lambdamu.ingest.decoding import to_utf8
from lambdamu.ingest.grid import Grid, Request

_BATCH_ROWS = 50_000
_DECODER = json.JSONDecoder(strict=False)


def recognizes(data: bytes) -> bool:
    """Know JSON by its first key, in any encoding."""
    start = data[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return re.match(rb'\s*(\[\s*)?\{\s*["}]', start) is not None


def read(data: bytes, request: Request) -> Grid:
    """Read objects whose keys may come in any order, or be left out."""
    data, encoding = to_utf8(request.place, data, request.source.encoding, request.wanted.where)
    limits.check_shape(request.place, data.count(b"\n"), 0)
    records = _records(request.place, data)
    keys: dict[str, None] = {}
    batches = []
    while batch := list(islice(records, _BATCH_ROWS)):
        keys.update(dict.fromkeys(key for record in batch for key in record))
        limits.check_shape(request.place, 0, len(keys))
        columns = [pl.Series("line", [None] * len(batch))]
        for position, key in enumerate(keys):
            values = [record.get(key) for record in batch]
            columns.append(_texts(values).alias(str(position)))
            columns.append(pl.Series(f"n{position}", [type(v) in (int, float) for v in values]))
        batches.append(pl.DataFrame(columns))
    table = pl.concat(batches, how="diagonal")

    def numbers(position: int) -> pl.Series:
        value = pl.col(str(position)).cast(pl.Float64, strict=False)
        return table.select(pl.when(f"n{position}").then(value)).to_series()

    cells = table.lazy().select(map(str, range(len(keys))))
    return Grid(cells, {"format": "json lines", "encoding": encoding}, list(keys), numbers)


def _records(place: str, data: bytes) -> Iterator[dict[str, Any]]:
    row = 1
    try:
        if re.match(rb"\s*\[", data):
            for row, record in enumerate(_DECODER.decode(data.decode()), 1):  # noqa: B007
                yield _object(record)
        else:
            for row, line in enumerate(io.BytesIO(data), 1):  # noqa: B007
                yield _object(_DECODER.decode(line.decode())) if line.strip() else {}
    except (ValueError, RecursionError) as error:
        row += getattr(error, "lineno", 1) - 1
        raise InputError(
            f"{place}, row {row}: is not a whole JSON object ({getattr(error, 'msg', error)}). "
            "JSON Lines has one object on each line: correct it, or export the file again."
        ) from None


def _object(record: Any) -> dict[str, Any]:
    if not isinstance(record, dict):
        raise ValueError("it has no keys")
    return record


def _texts(values: list[Any]) -> pl.Series:
    if not {str, type(None)}.issuperset(map(type, values)):
        values = [_text(value) for value in values]
    return pl.Series(values, dtype=pl.String)


def _text(value: Any) -> str | None:
    if value is None or isinstance(value, str):
        return value
    return str(value).lower() if isinstance(value, int | float) else "(not a single value)"
