"""Turns the complaints of parsers and unpackers about a broken file into one message."""

import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

import polars as pl

from lambdamu.errors import InputError

_COMPLAINTS = (
    *(pl.exceptions.PolarsError, zipfile.BadZipFile, zlib.error, lzma.LZMAError),
    *(OSError, EOFError, NotImplementedError, ValueError),
)


@contextmanager
def explaining(place: str) -> Iterator[None]:
    """Run code that parses the file `place`."""
    try:
        yield
    except InputError:
        raise
    except BaseException as error:
        # Each library written in Rust has a PanicException of its own, which is no Exception.
        if not isinstance(error, _COMPLAINTS) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"{place}: is damaged or cut short ({cause_of(error)}). Copy or export it again."
        ) from None


def cause_of(error: BaseException) -> str:
    """Give the start of a library's message."""
    return str(error).partition("\n")[0][:100] or type(error).__name__
