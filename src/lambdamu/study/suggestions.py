"""What to suggest when a name is not known."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_LISTED = 30


def nearest(name: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known name, or else lists them."""
    by_folded = {choice.casefold(): choice for choice in known}
    if close := get_close_matches(name.casefold(), by_folded, n=1):
        return f'Did you mean "{by_folded[close[0]]}"?'
    choices = list(by_folded.values())
    more = ", ..." if len(choices) > _MOST_LISTED else "."
    return f"The choices are: {', '.join(choices[:_MOST_LISTED])}{more}"
