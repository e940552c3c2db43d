"""The key by which headers match, in files and in the study."""

import re
import unicodedata


def header_key(text: str) -> str:
    """Ignore case, accents, spaces, line breaks and underscores."""
    letters = unicodedata.normalize("NFKD", text[:500]).casefold()
    return re.sub(r"[\s_\u0300-\u036f\u200b-\u200d\ufeff]+", "", letters)
