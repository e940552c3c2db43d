"""Parquet."""

import io

import polars as pl

from lambdamu.ingest import limits
from lambdamu.ingest.grid import Grid, Request, grid_of


def recognizes(data: bytes) -> bool:
    """Know Parquet by its mark, which a first header could spell too."""
    return data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:4096])


def read(data: bytes, request: Request) -> Grid:
    """Read only the columns that are later asked for."""
    table = pl.scan_parquet(io.BytesIO(data))
    limits.check_shape(request.place, table.select(pl.len()).collect().item(), 0)
    return grid_of(request.place, table, {"format": "parquet"})
