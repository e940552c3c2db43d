"""A canvas for pictures of models. The tones and styles are those of templates/model.css."""

from collections.abc import Sequence
from html import escape
from typing import Literal

Tone = Literal["plain", "good", "bad", "marked"]
Point = tuple[float, float]

LINE_HEIGHT = 15
_LETTER_WIDTH = 6.8
_MOST_LETTERS = 26
_MARGIN = 12
# A wider drawing shrinks to fit the page, but only so far; then it scrolls.
_SMALLEST_SCALE = 0.65


def shortened(text: str) -> str:
    """Text that fits a box."""
    return text if len(text) <= _MOST_LETTERS else text[: _MOST_LETTERS - 1] + "…"


def box_width(*lines: str) -> float:
    """The width of a box around these lines."""
    return max(48, 16 + _LETTER_WIDTH * max(len(shortened(line)) for line in lines))


class Canvas:
    """Collects shapes, in pixels with y downwards, and sizes itself to hold them."""

    def __init__(self) -> None:
        self._shapes: list[str] = []
        self._points: list[Point] = []

    def path(self, steps: str, extent: Sequence[Point], style: str = "wire") -> None:
        """Any SVG path, which lies within the points of `extent`."""
        self._shapes.append(f'<path class="{style}" d="{steps}"/>')
        self._points += extent

    def line(self, *points: Point, dashed: bool = False) -> None:
        """Straight lines through the points."""
        steps = "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in points)
        self.path(steps, points, "wire dashed" if dashed else "wire")

    def arrowhead(self, origin: Point, tip: Point) -> None:
        """The head of an arrow that reaches `tip` from the direction of `origin`."""
        along = complex(*tip) - complex(*origin)
        along /= abs(along) or 1
        corners = [complex(*tip) - along * corner for corner in (0, 9 + 4j, 9 - 4j)]
        self.path("M" + "L".join(f"{c.real:.1f} {c.imag:.1f}" for c in corners) + "Z", [], "solid")

    def circle(self, x: float, y: float, radius: float, style: str = "solid") -> None:
        """A dot, or with a tone for `style` a ring."""
        self._shapes.append(f'<circle class="{style}" cx="{x:.1f}" cy="{y:.1f}" r="{radius}"/>')
        self._points += [(x - radius, y - radius), (x + radius, y + radius)]

    def text(self, x: float, y: float, text: str, style: str = "", anchor: str = "middle") -> None:
        """One line, centred on `y`. The style is "", "small", or "small over" to cover a wire."""
        self._shapes.append(
            f'<text class="{style}" x="{x:.1f}" y="{y + 4:.1f}" text-anchor="{anchor}">'
            f"{escape(text)}</text>"
        )
        width = _LETTER_WIDTH * len(text)
        left = x - width * {"start": 0, "middle": 0.5, "end": 1}[anchor]
        self._points += [(left, y - 8), (left + width, y + 8)]

    def box(
        self, x: float, y: float, lines: Sequence[str], tone: Tone = "plain", width: float = 0
    ) -> None:
        """A box centred on (x, y): a name, and smaller lines under it."""
        width, height = width or box_width(*lines), LINE_HEIGHT * len(lines) + 10
        left, top = x - width / 2, y - height / 2
        self._shapes.append(
            f'<g><title>{escape(", ".join(lines))}</title><rect class="{tone}" x="{left:.1f}" '
            f'y="{top:.1f}" width="{width:.1f}" height="{height}" rx="4"/>'
        )
        for at, line in enumerate(lines):
            self.text(x, top + 5 + LINE_HEIGHT * (at + 0.5), shortened(line), "small" if at else "")
        self._shapes.append("</g>")
        self._points += [(left, top), (left + width, top + height)]

    def svg(self, description: str) -> str:
        """The finished picture, with a description for those who cannot see it."""
        xs, ys = zip(*self._points, strict=True)
        width, height = max(xs) - min(xs) + 2 * _MARGIN, max(ys) - min(ys) + 2 * _MARGIN
        return (
            f'<svg class="drawing" role="img" aria-label="{escape(description)}" '
            f'viewBox="{min(xs) - _MARGIN:.0f} {min(ys) - _MARGIN:.0f} {width:.0f} {height:.0f}" '
            f'style="width: 100%; max-width: {width:.0f}px; '
            f'min-width: {width * _SMALLEST_SCALE:.0f}px">{"".join(self._shapes)}</svg>'
        )
