"""Fault trees in the Open-PSA Model Exchange Format. What is not understood is refused by name."""

from collections.abc import Collection, Sequence
from pathlib import Path

from lambdamu.study.suggestions import nearest
from lambdamu.systems.components import Component
from lambdamu.systems.fault_trees.ccf_groups import add_group, members_of
from lambdamu.systems.fault_trees.expressions import Expressions, truth
from lambdamu.systems.fault_trees.tree import FaultTree
from lambdamu.systems.fault_trees.xml_elements import Element, read_xml
from lambdamu.systems.job import Job
from lambdamu.systems.structure.logic import ALWAYS, NEVER, Gate

_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_EVENTS = ("gate", "basic-event", "house-event")
_REFERENCES = ("event", *_EVENTS)
_CONNECTIVES = ("and", "or", "xor", "not", "nand", "nor", "iff", "imply", "atleast", "cardinality")
_INPUTS_TAKEN = {"not": 1, "imply": 2, "iff": 2}
_MOST_NESTED_CONTAINERS = 100


def read_open_psa(
    job: Job, paths: Sequence[Path], mission_years: float | None = None, given: Collection[str] = ()
) -> FaultTree:
    """Read files that make one model. The basic events in `given` are defined elsewhere."""
    names = _Names(given)
    for path in paths:
        root = read_xml(path)
        if root.tag not in ("opsa-mef", "open-psa"):
            raise root.error(f"an Open-PSA file starts with <opsa-mef>, not <{root.tag}>.")
        names.collect(root, "", private=False)
    values = Expressions(job, mission_years, names.parameter)
    tree = FaultTree()
    for element, name in names.defined.items():
        if element.tag == "define-gate":
            _add_gate(tree, names, element, name)
        elif element.tag == "define-house-event":
            state = bool(element.content) and truth(element.only_child("constant"))
            tree.gates[name] = (ALWAYS if state else NEVER)._replace(label=element.label)
            tree.houses.add(name)
        elif element.tag == "define-basic-event" and name not in given:
            if not element.content:
                raise element.error(f'"{name}" has no probability. Add <float value="..."/>.')
            chance = values.probability(
                element.only_child("expression"), f'the probability of "{name}"'
            )
            tree.events[name] = Component(name, probability=chance, label=element.label)
        elif element.tag == "define-parameter":
            values.value(element)
    for group in names.groups:
        add_group(tree, group, [names.defined[member] for member in members_of(group)], values)
    return tree


class _Names:
    """What is defined, and where. Outside its container, a private name needs its path."""

    def __init__(self, given: Collection[str]) -> None:
        self._given = given
        self.defined: dict[Element, str] = {}
        self.groups: list[Element] = []
        self._events: dict[str, Element] = {}
        self._parameters: dict[str, Element] = {}
        self._scopes: dict[Element, str] = {}

    def collect(self, container: Element, scope: str, private: bool) -> None:
        for element in container.content:
            role = element.attributes.get("role")
            hidden = private if role is None else role == "private"
            if element.tag in _CONTAINERS:
                if scope.count(".") > _MOST_NESTED_CONTAINERS:
                    raise element.error("containers are nested over 100 deep. Flatten them.")
                inner = scope if element.tag == "model-data" else f"{scope}{element}."
                self.collect(element, inner, hidden)
                continue
            if element.tag == "define-CCF-group":
                self.groups.append(element)
                for member in members_of(element):
                    self._define(member, scope, hidden)
            elif element.tag.removeprefix("define-") in (*_EVENTS, "parameter") and (
                element.tag.startswith("define-")
            ):
                self._define(element, scope, hidden)
            else:
                raise element.unsupported("Only fault trees and their data are read: remove it.")
            inside = [element]
            for part in inside:
                inside += part.children
            self._scopes |= dict.fromkeys(inside, scope)

    def _define(self, element: Element, scope: str, private: bool) -> None:
        table = self._parameters if element.tag == "define-parameter" else self._events
        path = scope + element["name"]
        name = path if private else element["name"]
        for key in dict.fromkeys([name, path]):
            if key in table:
                raise element.error(
                    f'"{key}" is defined on line {table[key].line} too. Rename one.'
                )
            table[key] = element
        self.defined[element] = name

    def parameter(self, reference: Element) -> Element:
        """The definition that a <parameter> names."""
        return self._find(reference, self._parameters)

    def event(self, reference: Element) -> str:
        """The name in the tree of the gate or event that an element refers to."""
        if reference["name"] in self._given and reference["name"] not in self._events:
            return reference["name"]
        definition = self._find(reference, self._events)
        actual = definition.tag.removeprefix("define-")
        stated = reference.attributes.get("type", reference.tag)
        if stated not in ("event", actual):
            raise reference.error(f'"{reference}" is a {actual}, not a {stated}. Use <{actual}>.')
        return self.defined[definition]

    def _find(self, reference: Element, table: dict[str, Element]) -> Element:
        name = reference["name"]
        found = table.get(self._scopes[reference] + name) or table.get(name)
        if found is None:
            known = {self.defined[element] for element in table.values()}
            raise reference.error(
                f'the {reference.tag} "{name}" is not defined. '
                f"{nearest(name, sorted(known)) if known else ''} If it is in another file, name "
                "both under open_psa in a TOML model."
            )
        return found


def _add_gate(tree: FaultTree, names: _Names, definition: Element, name: str) -> None:
    """Add a gate, and one more for each formula that is nested in it."""
    waiting = [(name, definition.only_child("formula"))]
    for own, formula in waiting:
        inputs = []
        for term in [formula] if formula.tag in _REFERENCES else formula.content:
            if term.tag in _REFERENCES:
                inputs.append(names.event(term))
            else:
                inputs.append(f"{name}[{len(waiting)}]")
                waiting.append((inputs[-1], term))
        tree.gates |= _gates(own, formula, tuple(inputs))
    tree.gates[name] = tree.gates[name]._replace(label=definition.label)


def _gates(name: str, formula: Element, inputs: tuple[str, ...]) -> dict[str, Gate]:
    """A connective in terms of ours."""
    tag = formula.tag
    if tag == "constant":
        return {name: ALWAYS if truth(formula) else NEVER}
    if tag in _REFERENCES:
        return {name: Gate("or", inputs)}
    if tag not in _CONNECTIVES:
        raise formula.unsupported(f"A formula is one of {', '.join(_CONNECTIVES)}.")
    if not inputs or len(inputs) != _INPUTS_TAKEN.get(tag, len(inputs)):
        wanted = _INPUTS_TAKEN.get(tag, "at least 1")
        raise formula.error(f'<{tag}> in "{name}" has {len(inputs)} inputs. It takes {wanted}.')
    inner = f"{name}[{tag}]"
    match tag:
        case "and" | "or" | "xor" | "not":
            return {name: Gate(tag, inputs)}
        case "atleast":
            return {name: Gate("at_least", inputs, _bound(formula, "min"))}
        case "imply":
            return {name: Gate("or", (inner, inputs[1])), inner: Gate("not", inputs[:1])}
        case "cardinality":
            few, many = f"{name}[min]", f"{name}[max]"
            return {
                name: Gate("and", (few, inner)),
                few: Gate("at_least", inputs, _bound(formula, "min")),
                inner: Gate("not", (many,)),
                many: Gate("at_least", inputs, _bound(formula, "max") + 1),
            }
    negated = Gate("and" if tag == "nand" else "or" if tag == "nor" else "xor", inputs)
    return {name: Gate("not", (inner,)), inner: negated}


def _bound(formula: Element, attribute: str) -> int:
    text, most = formula[attribute], len(formula.content)
    if not (text.isdecimal() and len(text) < 10 and int(text) <= most):
        raise formula.error(f'{attribute} cannot be "{text}". Give a whole number up to {most}.')
    return int(text)
