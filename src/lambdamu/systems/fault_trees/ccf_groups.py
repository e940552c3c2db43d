"""Open-PSA's common-cause groups: by beta factor, multiple Greek letters or alpha factors."""

import math
from dataclasses import replace

from lambdamu.systems.components import Component
from lambdamu.systems.fault_trees.expressions import Expressions
from lambdamu.systems.fault_trees.tree import FaultTree, beta_shares
from lambdamu.systems.fault_trees.xml_elements import Element

# A cause for every subset of the members doubles their number with each one more.
MOST_MEMBERS = 10

_FIRST_LEVELS = {"beta-factor": 2, "MGL": 2, "alpha-factor": 1}


def members_of(group: Element) -> list[Element]:
    """The basic events that a <define-CCF-group> defines."""
    return [event for part in group.content if part.tag == "members" for event in part.content]


def add_group(tree: FaultTree, group: Element, members: list[str], values: Expressions) -> None:
    """Add the group's causes to the tree."""
    model, size = group["model"], len(members)
    if model not in _FIRST_LEVELS:
        raise group.error(f'the model "{model}" is not supported. Use {", ".join(_FIRST_LEVELS)}.')
    if size < 2 or (size > MOST_MEMBERS and model != "beta-factor"):
        raise group.error(
            f'"{group}" has {size} members. A group needs 2 or more, and over {MOST_MEMBERS} it '
            "needs the beta-factor model."
        )
    for part in group.content:
        if part.tag not in ("members", "distribution", "factor", "factors"):
            raise part.unsupported("A group holds members, a distribution and factors.")
    distributions = [part for part in group.content if part.tag == "distribution"]
    if len(distributions) != 1:
        raise group.error(f'"{group}" needs one <distribution>: the probability of a member.')
    whole = values.probability(distributions[0].only_child("expression"), f'"{group}"')
    member = Component("", probability=whole, label=group.label)
    tree.events |= {name: replace(member, name=name) for name in members}
    tree.add_common_cause(str(group), members, _shares(model, _factors(group, size, values), size))


def _factors(group: Element, size: int, values: Expressions) -> list[float]:
    model = group["model"]
    written = [
        factor
        for part in group.content
        if part.tag in ("factor", "factors")
        for factor in (part.content if part.tag == "factors" else [part])
    ]
    levels = [size] if model == "beta-factor" else list(range(_FIRST_LEVELS[model], size + 1))
    by_level = {
        factor.attributes.get("level", str(level)).strip(): factor
        for level, factor in zip(levels, written, strict=False)
    }
    if model == "beta-factor":
        by_level = {str(size): factor for factor in by_level.values()}
    if len(written) != len(levels) or set(by_level) != set(map(str, levels)):
        wanted = "one factor" if len(levels) == 1 else f"factors of levels {levels[0]} to {size}"
        raise group.error(f'"{group}" has {size} members, so its {model} model needs {wanted}.')
    factors = [
        values.probability(by_level[str(level)].only_child("expression"), f'a factor of "{group}"')
        for level in levels
    ]
    if model == "alpha-factor" and not any(factors):
        raise group.error(f'the factors of "{group}" are all 0. They should add up to 1.')
    return factors


def _shares(model: str, factors: list[float], size: int) -> dict[int, float]:
    if model == "beta-factor":
        return beta_shares(factors[0], size)
    if model == "MGL":
        letters = [1.0, *factors, 0.0]
        of_size = [math.prod(letters[:k]) * (1 - letters[k]) for k in range(1, size + 1)]
    else:
        weighted = [k * alpha for k, alpha in enumerate(factors, 1)]
        of_size = [weight / sum(weighted) for weight in weighted]
    return {k: part / math.comb(size - 1, k - 1) for k, part in enumerate(of_size, 1)}
