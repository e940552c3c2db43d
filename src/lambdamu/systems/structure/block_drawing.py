"""Draws a block diagram from left to right."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from lambdamu.systems.drawing import Canvas, Tone, box_width
from lambdamu.systems.formatting import chance
from lambdamu.systems.results import Drawing
from lambdamu.systems.structure.blocks import Block

Importance = Mapping[str, Mapping[str, Any]]

MARKED_SHARE = 0.1
_MOST_BOXES = 60
_MOST_MEMBERS = 12
_BOX_HEIGHT = 40
_GAP = 16
_CAPTION = 18


def tone_of(row: Mapping[str, Any] | None) -> Tone:
    """Mark what holds much of the risk."""
    return "marked" if row and row["fussell_vesely"] >= MARKED_SHARE else "plain"


def block_drawing(
    title: str, blocks: Mapping[str, Block], top: str, importance: Importance
) -> Drawing:
    """The diagram, with blocks opened from the top down for as long as there is room."""
    return Drawing(
        title,
        lambda: _Layout(blocks, importance).draw(top),
        "Under each name is the probability that it is failed. Amber blocks each hold a tenth of "
        "the risk or more. A name that appears twice is the same thing.",
    )


class _Part(NamedTuple):
    """One appearance of a block or a component. `members` is empty unless it is opened."""

    name: str
    members: list["_Part"]


class _Layout:
    def __init__(self, blocks: Mapping[str, Block], importance: Importance) -> None:
        self._blocks = blocks
        self._importance = importance
        self._canvas = Canvas()
        standbys = {name: block for name, block in blocks.items() if block.kind == "standby"}
        self._groups = {unit: name for name, block in standbys.items() for unit in block.members}

    def draw(self, top: str) -> str:
        parts = [_Part(top, [])]
        for part in parts:
            block = self._blocks.get(part.name)
            if block and block.kind != "network":
                names = list(block.members)
                if len(names) > _MOST_MEMBERS:
                    names[_MOST_MEMBERS - 1 :] = [f"and {len(names) - _MOST_MEMBERS + 1} more"]
                if len(parts) + len(names) <= _MOST_BOXES:
                    part.members.extend(_Part(name, []) for name in names)
                    parts += part.members
        width = self._size(parts[0])[0]
        for end, outside in ((0.0, -_GAP), (width, width + _GAP)):
            self._canvas.line((end, 0), (outside, 0))
            self._canvas.circle(outside, 0, 4)
        self._place(parts[0], 0, 0)
        return self._canvas.svg(f"Block diagram of {top}")

    def _lines(self, name: str) -> list[str]:
        if name in self._importance:
            return [name, chance(self._importance[name]["probability"], 3)]
        if (block := self._blocks.get(name)) is None:
            return [name]
        return [name, f"{block.kind.replace('at_least', 'group')} of {len(block.members)}"]

    def _caption(self, part: _Part) -> str:
        block = self._blocks[part.name]
        if block.kind == "standby":
            return f"standby, switch {chance(block.switch_reliability)}"
        return f"{block.least} of {len(block.members)} needed" if block.kind == "at_least" else ""

    def _size(self, part: _Part) -> tuple[float, float]:
        if not part.members:
            return box_width(*self._lines(part.name)), _BOX_HEIGHT
        widths, heights = zip(*map(self._size, part.members), strict=True)
        if self._blocks[part.name].kind == "series":
            return sum(widths) + _GAP * (len(widths) - 1), max(heights)
        caption = self._caption(part)
        height = sum(heights) + _GAP * (len(heights) - 1) + 2 * _CAPTION * bool(caption)
        return max(max(widths) + 2 * _GAP, box_width(caption)), height

    def _place(self, part: _Part, left: float, y: float) -> None:
        width, height = self._size(part)
        if not part.members:
            tone = tone_of(self._importance.get(self._groups.get(part.name, part.name)))
            self._canvas.box(left + width / 2, y, self._lines(part.name), tone)
        elif self._blocks[part.name].kind == "series":
            for at, member in enumerate(part.members):
                if at:
                    self._canvas.line((left - _GAP, y), (left, y))
                self._place(member, left, y)
                left += self._size(member)[0] + _GAP
        else:
            self._stack(part, left, y, width, height)

    def _stack(self, part: _Part, left: float, y: float, width: float, height: float) -> None:
        top = y - height / 2
        if caption := self._caption(part):
            self._canvas.text(left + width / 2, top + _CAPTION / 2, caption, "small")
            top += _CAPTION
        for at, member in enumerate(part.members):
            inner_width, inner_height = self._size(member)
            start, middle = left + (width - inner_width) / 2, top + inner_height / 2
            waits = at > 0 and self._blocks[part.name].kind == "standby"
            self._canvas.line((left, y), (left, middle), (start, middle), dashed=waits)
            self._canvas.line(
                (start + inner_width, middle), (left + width, middle), (left + width, y)
            )
            self._place(member, start, middle)
            top += inner_height + _GAP
