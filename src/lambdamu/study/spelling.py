"""The key by which headers match, in files and in the study."""

import re
import unicodedata
from functools import lru_cache

_WORDS_OF_THEIR_OWN = ("case", "customer", "failure", "hour", "unit")


@lru_cache(maxsize=4096)
def header_key(text: str) -> str:
    """Ignore case, accents, spaces, line breaks and underscores."""
    letters = unicodedata.normalize("NFKD", text[:500]).casefold()
    return re.sub(r"[\s_\u0300-\u036f\u200b-\u200d\ufeff]+", "", letters)


def is_slip(typed: str, name: str) -> bool:
    """Whether a header is a name with one letter dropped, doubled or swapped with the next.

    A changed or added letter too often makes another word: "date" for "rate", "county" for "count".
    """
    typed, name = header_key(typed), header_key(name)
    if typed == name or len(typed) < 3 or typed in _WORDS_OF_THEIR_OWN:
        return False
    return any(
        typed
        in (
            name[:at] + name[at + 1 :],
            name[: at + 1] + name[at:],
            name[:at] + name[at : at + 2][::-1] + name[at + 2 :],
        )
        for at in range(len(name))
    )
