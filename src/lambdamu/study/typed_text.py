"""Decodes the files that people type: studies and models."""

import codecs
import re

from lambdamu.errors import InputError

# A run of letters of another alphabet, a piece of UTF-8, or a byte that Windows-1252 lacks.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\xc2\xc3][\x80-\xbf]|[\x81\x8d\x8f\x90\x9d]")


def decode_typed_text(content: bytes, place: str) -> str:
    """Decode a file that a person typed: Unicode, or Windows-1252 where it can be nothing else."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        if not _NOT_WESTERN.search(content):
            return content.decode("cp1252")
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{place}, line {line}: its text is neither UTF-8 nor Windows-1252. Save it as UTF-8."
        ) from None
