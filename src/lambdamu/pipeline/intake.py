"""The first two steps. They load no statistics, so that `check` can answer at once."""

from collections.abc import Mapping
from datetime import date

from lambdamu.history import cleaning
from lambdamu.history.record import History
from lambdamu.ingest.conversion import type_sources
from lambdamu.ingest.reading import read_source
from lambdamu.ingest.tables import RawSource
from lambdamu.study.schema import Study


def ingest(study: Study) -> dict[str, RawSource]:
    """Read the mapped columns of every source."""
    return {name: read_source(name, source, study.folder) for name, source in study.sources.items()}


def clean(study: Study, sources: Mapping[str, RawSource], as_of: date | None) -> History:
    """Type the rows, and turn them into an operating history with its ledger."""
    return cleaning.clean(study, type_sources(sources, study), as_of)
