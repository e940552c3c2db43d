"""Draws any small graph, from left to right: states, causes, or a network's junctions."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from lambdamu.systems.drawing import LINE_HEIGHT, Canvas, Point, Tone, box_width

MOST_NODES = 60
MOST_EDGES = 150
_COLUMN_GAP = 110
_ROW_GAP = 56
_BEND = 44


class Node(NamedTuple):
    """A box: a name, and any smaller lines under it."""

    lines: Sequence[str]
    tone: Tone = "plain"


class Edge(NamedTuple):
    """A line between the nodes of these names."""

    source: str
    target: str
    label: str = ""
    arrow: bool = True
    dashed: bool = False
    tone: Tone | None = None  # to put the label in a box


def draw_graph(
    nodes: Mapping[str, Node], edges: Sequence[Edge], columns: Mapping[str, int] | None = None
) -> str | None:
    """Return an <svg> element, or None if the graph is too large.

    Unless `columns` places each node, it goes by its distance from the first node.
    """
    if not 0 < len(nodes) <= MOST_NODES or len(edges) > MOST_EDGES:
        return None
    neighbours: dict[str, list[str]] = defaultdict(list)
    for edge in edges:
        neighbours[edge.source].append(edge.target)
        neighbours[edge.target].append(edge.source)
    centres = _place(nodes, neighbours, columns or _distances(nodes, neighbours))
    canvas = Canvas()
    between = Counter(frozenset(edge[:2]) for edge in edges)
    drawn: Counter[frozenset[str]] = Counter()
    labels = []
    for edge in edges:
        pair = frozenset(edge[:2])
        bend = (2 * drawn[pair] - between[pair] + 1) * _BEND * (-1) ** (edge.source > edge.target)
        drawn[pair] += 1
        labels.append((_draw_edge(canvas, edge, nodes, centres, bend), edge))
    for name, node in nodes.items():
        canvas.box(centres[name].real, centres[name].imag, node.lines, node.tone)
    taken = [(centres[name], _half_size(node)) for name, node in nodes.items()]
    for places, edge in labels:
        half = complex(box_width(edge.label), LINE_HEIGHT) / 2
        at = min(places, key=lambda place: _overlaps(place, half, taken))
        if edge.label:
            taken.append((at, half))
        if edge.tone:
            canvas.box(at.real, at.imag, [edge.label], edge.tone)
        elif edge.label:
            canvas.text(at.real, at.imag, edge.label, "small over")
    return canvas.svg(f"A graph of {len(nodes)} nodes")


def _distances(nodes: Mapping[str, Node], neighbours: Mapping[str, list[str]]) -> dict[str, int]:
    distance: dict[str, int] = {}
    for start in nodes:
        queue = [] if start in distance else [start]
        distance.setdefault(start, 0)
        for name in queue:
            for other in neighbours[name]:
                if other not in distance:
                    distance[other] = distance[name] + 1
                    queue.append(other)
    return distance


def _place(
    nodes: Mapping[str, Node], neighbours: Mapping[str, list[str]], columns: Mapping[str, int]
) -> dict[str, complex]:
    """Stack each column in the order of its nodes' neighbours, so that few lines cross."""
    pitch = _ROW_GAP + max(_half_size(node).imag for node in nodes.values()) * 2
    centres: dict[str, complex] = {}

    def pull(name: str) -> float:
        heights = [centres[other].imag for other in neighbours[name] if other in centres]
        return sum(heights) / len(heights) if heights else 0.0

    left = 0.0
    for column in sorted(set(columns.values())):
        names = sorted((name for name in nodes if columns[name] == column), key=pull)
        width = max(box_width(*nodes[name].lines) for name in names)
        for row, name in enumerate(names):
            centres[name] = complex(left + width / 2, (row - (len(names) - 1) / 2) * pitch)
        left += width + _COLUMN_GAP
    return centres


def _half_size(node: Node) -> complex:
    return complex(box_width(*node.lines), LINE_HEIGHT * len(node.lines) + 10) / 2


def _draw_edge(
    canvas: Canvas,
    edge: Edge,
    nodes: Mapping[str, Node],
    centres: Mapping[str, complex],
    bend: float,
) -> list[complex]:
    """Draw a curve that bends round any box in its way. Return places for its label, best first."""
    start, end = centres[edge.source], centres[edge.target]
    if start == end:
        top = start - 1j * _half_size(nodes[edge.source]).imag
        start, control, end = top - 14, top - 46j, top + 14
    else:
        others = [(centres[n], _half_size(nodes[n])) for n in nodes if n not in edge[:2]]
        across = 1j * (end - start) / abs(end - start)
        controls = [
            (start + end) / 2 + across * (bend + more * _BEND * (-1 if bend < 0 else 1))
            for more in range(8)
        ]
        control = next((c for c in controls if _is_clear(start, c, end, others)), controls[0])
        start = _border(start, _half_size(nodes[edge.source]), control)
        end = _border(end, _half_size(nodes[edge.target]), control)
    (x0, y0), (x1, y1), (x2, y2) = map(_point, (start, control, end))
    canvas.path(
        f"M{x0:.1f} {y0:.1f}Q{x1:.1f} {y1:.1f} {x2:.1f} {y2:.1f}",
        [_point(_along(start, control, end, 0.5))],
        "wire dashed" if edge.dashed else "wire",
    )
    if edge.arrow:
        canvas.arrowhead((x1, y1), (x2, y2))
    # Short of the middle, where the labels of two crossing lines would meet.
    shares = (0.4 if edge.arrow else 0.5, 0.3, 0.55, 0.65, 0.2, 0.75)
    return [_along(start, control, end, share) for share in shares]


def _overlaps(at: complex, half: complex, boxes: list[tuple[complex, complex]]) -> int:
    return sum(
        abs((at - centre).real) < (half + other).real
        and abs((at - centre).imag) < (half + other).imag
        for centre, other in boxes
    )


def _along(start: complex, control: complex, end: complex, share: float) -> complex:
    return (1 - share) ** 2 * start + 2 * share * (1 - share) * control + share**2 * end


def _is_clear(
    start: complex, control: complex, end: complex, boxes: list[tuple[complex, complex]]
) -> bool:
    points = [_along(start, control, end, step / 20) for step in range(1, 20)]
    return not any(
        abs((point - centre).real) < half.real + 10 and abs((point - centre).imag) < half.imag + 10
        for point in points
        for centre, half in boxes
    )


def _border(centre: complex, half: complex, towards: complex) -> complex:
    way = towards - centre
    return centre + way / max(abs(way.real) / half.real, abs(way.imag) / half.imag, 1)


def _point(at: complex) -> Point:
    return at.real, at.imag
