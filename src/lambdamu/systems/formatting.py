"""Numbers and tables as text, the same in the terminal and on the page."""

import math
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

from lambdamu.systems.results import Figure, Findings, Table

_DIGITS = 6
_BOUND_DIGITS = 3


def number(value: float, digits: int = _DIGITS) -> str:
    """Round to significant digits. Just under 1, those of the shortfall are kept."""
    if math.isnan(value):
        return ""
    if math.isinf(value):
        return "infinite"
    if 0.9 < value < 1:
        digits = min(15, max(digits, int(-math.log10(1 - value)) + min(digits, 4)))
    if 10**digits <= abs(value) + 0.5 < 1e12:
        return f"{float(f'{value:.{digits}g}'):,.0f}"
    return f"{value:.{digits}g}"


def cell(value: Any, digits: int = _DIGITS) -> str:
    """Any value of a table."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{value:,}"
    if isinstance(value, Real):
        return number(float(value), digits)
    if isinstance(value, list | tuple):
        return ", ".join(cell(item, digits) for item in value)
    return str(value)


def measured(row: Mapping[str, Any], key: str) -> tuple[str, str]:
    """A value, and its standard error and interval if it has them."""
    lower, upper = row.get(f"{key}_lower"), row.get(f"{key}_upper")
    doubts = []
    if (error := row.get(f"{key}_standard_error")) is not None:
        doubts.append(f"± {cell(error, 2)}")
    if lower is not None and upper is not None and lower < upper:
        doubts.append(f"({cell(lower, _BOUND_DIGITS)} to {cell(upper, _BOUND_DIGITS)})")
    return cell(row.get(key), 4 if doubts else _DIGITS), " ".join(doubts)


def headlines(findings: Findings) -> list[tuple[Figure, str, str]]:
    """Each figure that has a value, with that value and its doubt."""
    shown = []
    for figure in findings.figures:
        *steps, key = (figure.key,) if isinstance(figure.key, str) else figure.key
        row = findings.values
        for step in steps:
            row = row.get(step) or {}
        value, doubt = measured(row, key)
        if value:
            shown.append((figure, value, doubt))
    return shown


def filled_columns(table: Table) -> dict[str, str]:
    """The columns that hold something."""
    return {
        key: heading
        for key, heading in table.columns.items()
        if any(cell(row.get(key)) for row in table.rows)
    }


def printable(text: str) -> str:
    """Text that cannot move a terminal's cursor or change its colours."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)
