"""Sorts a log's kinds and causes under our names, by the words in them."""

from collections.abc import Iterable, Sequence

from lambdamu.study import vocabulary
from lambdamu.study.vocabulary import says


def sort_values(values: Iterable[str], patterns: Sequence[tuple[str, str]]) -> dict[str, list[str]]:
    """Sort values under the first name whose pattern they fit, or under "" if none."""
    groups: dict[str, list[str]] = {}
    for value in values:
        name = next((name for name, pattern in patterns if says(value, pattern)), "")
        groups.setdefault(name, []).append(value)
    return groups


def guess_kinds(header: str, values: Sequence[str]) -> dict[str, list[str]]:
    """Sort a log's kinds under ours."""
    answers = sort_values(
        values, [("yes", "^(?:y|yes|si|s|true|1)$"), ("no", "^(?:n|no|false|0)$")]
    )
    if "" not in answers and says(header, vocabulary.YES_OR_NO_KIND):
        (meaning,) = sort_values([header], vocabulary.KINDS)
        yes, no = ("planned", "failure") if meaning == "planned" else ("failure", "planned")
        return {yes: answers.get("yes", []), no: answers.get("no", [])}
    kinds = sort_values(values, vocabulary.KINDS)
    # Beside a word for a fault, "forced" is left to mean the outage of a sound component.
    forced = [value for value in kinds.get("failure", ()) if says(value, vocabulary.FORCED)]
    if any(says(value, vocabulary.FAULT) for value in kinds.get("failure", ())) and forced:
        kinds["failure"] = [value for value in kinds["failure"] if value not in forced]
        kinds["unplanned"] = [*kinds.get("unplanned", ()), *forced]
    # A log that knows only planned and unplanned keeps its failures among the unplanned.
    if "failure" not in kinds and "unplanned" in kinds:
        kinds["failure"] = kinds.pop("unplanned")
    return kinds
