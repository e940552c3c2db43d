"""The report typeset by Typst. The document reaches it as JSON, so no text is read as markup."""

import json
from importlib.resources import files
from pathlib import Path
from typing import Any

import matplotlib
import typst

from lambdamu.report.content import Cell, Document, Figure, Table
from lambdamu.report.plots.chart import FONT

_LONGEST = {"text": 100, "number": 30, "code": 64}  # characters that a column makes room for
_LONGEST_UNBROKEN = 18  # the template breaks longer words
_LETTER_WIDTH = {"text": 1.0, "number": 1.0, "code": 1.09}
_BOLD = 1.1
_BAR_LETTERS = 7


def render_pdf(document: Document) -> bytes:
    """Typeset with the fonts that Typst and Matplotlib ship, so that every machine agrees."""
    template = files("lambdamu.report") / "templates" / "report.typ"
    pdf = typst.compile(
        template.read_bytes(),
        font_paths=[str(Path(matplotlib.get_data_path(), "fonts", "ttf"))],
        ignore_system_fonts=True,
        sys_inputs={"document": json.dumps(document, default=_as_data, ensure_ascii=False)},
    )
    assert isinstance(pdf, bytes)
    return pdf


def _as_data(block: Any) -> dict[str, Any]:
    data = {"kind": type(block).__name__, **vars(block)}
    if isinstance(block, Figure):
        data["svg"] = block.svg.replace(f"font-family: '{FONT}'", "font-family: 'Libertinus Serif'")
    if isinstance(block, Table):
        data["rows"] = block.rows[: block.most_printed]
        data["widths"] = _widths(block)
        if len(data["rows"]) < len(block.rows):
            data["note"] = f"{block.unprinted} {block.note}"
    return data


def _widths(table: Table) -> list[tuple[float, float, float]]:
    """The characters that each column needs, and that would keep its cells and heading on a line.

    Typst could measure every cell instead, but far more slowly.
    """
    widths = []
    for at, (heading, style) in enumerate(table.columns):
        cells = [row[at] for row in table.rows[: table.most_printed]]
        longest = max(map(_letters, cells), default=0)
        needed = wanted = min(longest, _LONGEST[style]) * _LETTER_WIDTH[style]
        if style == "text":
            words = (len(word) for cell in cells for word in cell.text.split())
            needed = min(max(words, default=0), _LONGEST_UNBROKEN) * _BOLD
        needed = max(needed, _BOLD * max(map(len, heading.split()), default=0))
        indent = 1.5 * (at > 0 and style != "number")
        widths.append((needed + indent, wanted + indent, _BOLD * len(heading) + indent))
    return widths


def _letters(cell: Cell) -> float:
    return len(cell.text) * (_BOLD if cell.strong else 1) + _BAR_LETTERS * (cell.bar is not None)
