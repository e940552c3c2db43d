"""Blocks: the logic of success, of which a fault tree is the mirror."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from lambdamu.systems.structure.logic import Logic, names_under

MOST_EQUIVALENT_BLOCKS = 500


class Link(NamedTuple):
    """A block between two junctions of a network."""

    source: str
    target: str
    block: str
    one_way: bool = False


class Block(NamedTuple):
    """An arrangement of members, which are components or other blocks."""

    kind: Literal["series", "parallel", "at_least", "standby", "network"]
    members: tuple[str, ...]
    least: int = 0
    switch_reliability: float = 1.0
    links: tuple[Link, ...] = ()
    terminals: tuple[str, str] = ("", "")


def equivalent_blocks(logic: Logic, top: str) -> dict[str, Block] | None:
    """The block diagram that fails when the top event happens.

    None if there is none, as with NOT and XOR, or if it would be too long to be of use.
    """
    blocks: dict[str, Block] = {}
    broken, sound = set(), set()
    for name in names_under(logic, [top]):
        if (gate := logic.get(name)) is None:
            continue
        if gate.kind in ("not", "xor") or len(blocks) > MOST_EQUIVALENT_BLOCKS:
            return None
        members = tuple(
            below for below in gate.inputs if below not in broken and below not in sound
        )
        failures = gate.needed - sum(below in broken for below in gate.inputs)
        if failures <= 0:
            broken.add(name)
        elif failures > len(members):
            sound.add(name)
        elif failures in (1, len(members)):
            blocks[name] = Block("series" if failures == 1 else "parallel", members)
        else:
            blocks[name] = Block("at_least", members, len(members) - failures + 1)
    if top not in blocks:
        return None
    reached = {top}
    for name in reversed(blocks):
        reached.update(blocks[name].members if name in reached else ())
    return {name: blocks[name] for name in reversed(blocks) if name in reached}


def as_keys(blocks: Mapping[str, Block]) -> dict[str, Any]:
    """Equivalent blocks, as a model file's `[blocks]`."""
    return {
        name: {"at_least": block.least, "of": block.members}
        if block.kind == "at_least"
        else {block.kind: block.members}
        for name, block in blocks.items()
    }
