"""Turns a text file's bytes into UTF-8."""

import codecs
import re

from lambdamu.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BLOCK_BYTES = 1 << 24

# Mac and DOS code pages keep their accented letters where Windows-1252 has rare signs.
# Other scripts have long runs of bytes past ASCII, which Western words never do.
_NOT_WESTERN = re.compile(
    rb"[A-Za-z][\x81-\x84\x86-\x89\x8d\x8f\x90\x9d\xa1\xa2\xa4\xa5][a-z]"
    rb"|([\xa1-\xff])(?!\1)[\xa1-\xff]{3}|\x83.\x83"
)


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("lambdamu-windows", _as_windows)


def to_utf8(place: str, data: bytes, encoding: str | None, where: str) -> tuple[bytes, str]:
    """Return the text as UTF-8 with no mark and `\\n` for line ends, and the encoding it had."""
    used = _marked(data) or encoding or _unmarked(data)
    try:
        if used is not None:
            data = data.decode(used).encode()
        elif _is_utf8(data):
            used = "utf-8"
        else:
            data, used = _from_windows(place, data, where)
    except LookupError:
        raise InputError(
            f'{place}: "{encoding}" is not an encoding. Set encoding{where} to one such as '
            '"utf-8" or "windows-1252".'
        ) from None
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{place}, row {row}: is not {used} text. Correct encoding{where}, or save the file "
            "as UTF-8."
        ) from None
    if data.endswith((b"\x1a", b"\0")):
        data = data.rstrip(b"\x1a\0")
    if b"\0" in data[:4096] and len(re.findall(rb"[\x00-\x08]", data[:4096])) > 8:
        raise InputError(
            f"{place}: is not a table in a format that can be read. Save it as CSV, .xlsx, .xls, "
            ".ods, Parquet or JSON Lines."
        )
    # Files joined end to end keep their marks.
    if not data.isascii():
        data = data.replace(codecs.BOM_UTF8, b"")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.replace(b"\0", b""), used


def _marked(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS if data.startswith(mark)), None)


def _unmarked(data: bytes) -> str | None:
    """Know UTF-16 without a mark by the zero in every second byte."""
    even, odd = data[:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) / 2 and even.count(0) < len(even) / 10:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and odd.count(0) < len(odd) / 10:
        return "utf-16-be"
    return None


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), _BLOCK_BYTES):
            decoder.decode(data[start : start + _BLOCK_BYTES])
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _from_windows(place: str, data: bytes, where: str) -> tuple[bytes, str]:
    # A log that two programs appended to is part UTF-8 and part Windows-1252.
    if re.search(rb"\xc3[\x80-\xbf](?<=[ -~]..)[ -~]|\xef\xbb\xbf", data):
        return data.decode("utf-8", "lambdamu-windows").encode(), "utf-8 and windows-1252"
    if b"\0" not in data[:4096] and (odd := _NOT_WESTERN.search(data, 0, 1 << 20)):
        row = data.count(b"\n", 0, odd.start()) + 1
        raise InputError(
            f"{place}, row {row}: the text is neither UTF-8 nor, by the look of it, Windows-1252. "
            f'Set encoding{where}, such as "cp850" (DOS), "mac-roman" or "windows-1252".'
        )
    return data.decode("cp1252", "replace").encode(), "windows-1252"
