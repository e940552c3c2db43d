"""The key by which headers match, in files and in the study."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def header_key(text: str) -> str:
    """Ignore case, accents, spaces, line breaks and underscores."""
    letters = unicodedata.normalize("NFKD", text[:500]).casefold()
    return re.sub(r"[\s_\u0300-\u036f\u200b-\u200d\ufeff]+", "", letters)
