"""Tells page headers, sub-headings, totals and footnotes from data.

A row is set aside only on positive evidence. In doubt it stays data, to be rejected in the open.
"""

from collections.abc import Mapping, Sequence

import polars as pl

from lambdamu.ingest.calendar_words import MONTHS
from lambdamu.ingest.tables import TIME_COLUMNS

_SUM = r"(?:(?:grand|gran|sub)[ -]?)?total(?:es|s)?|suma?|average|promedio|count|recuento"
_TOTAL = rf"(?i)^\W*(?:{_SUM})(?:$|[\s:*(])|\s(?:sub)?total:?$"
_NOTE = (
    r"(?i)^(?:[*†‡#]+\s|\*+\w+\s\w+\s\w|//|\(\d\)\s|[-=_*#+| ]{3,}$"
    r"|(?:notes?|notas?|source|fuente|observaci[oó]n(?:es)?|filters?|filtros?)\s*\d?\s*:"
    r"|(?:(?:report|informe|reporte)\s)?"
    r"(?:generated|printed|exported|prepared|generado|impreso|exportado|elaborado)\b"
    r"|(?:page|p[aá]gina|p[aá]g\.)\s*\d|\W*(?:end of|fin del?)\s"
    r"|\(?\d[\d,.]*\s(?:rows?|records?|filas?|registros?)\b)"
)
_MONTH = "|".join(MONTHS)
_PERIOD = (
    r"(?i)^\W*(?:(?:month|mes|year|año|period|per[ií]odo)\b.*"
    rf"|(?:(?:{_MONTH})\.?(?:\W+(?:del?\s)?(?:\d{{4}}|\d\d))?|\d{{4}}\W+(?:{_MONTH})"
    r"|(?:q|quarter\s|trimestre\s)[1-4]\W+\d{4}))\W*$"
)
_NUMERIC_PERIOD = r"^(?:(?:19|20)\d\d(?:[-/]\d\d)?|\d\d?[-/](?:19|20)\d\d)$"
_DATE = rf"(?i)\d[-/.]\d\d?[-/.]\d|\d\W*(?:de\s)?(?:{_MONTH})\W*(?:de\s)?\d|\d:\d\d"
_AMOUNT = r"(?i)^(?:[-+(]?[\d.,:\s]*\)?|\d[\d.,]*\s\w+|1899-12-31 .*|1900-\d\d-\d\d .*)$"


def is_suspect(used: Sequence[int], essential: Sequence[int], headers: Sequence[str]) -> pl.Expr:
    """Pick out cheaply, by the used columns alone, the rows that `judge` must see whole."""
    first = pl.col(str(used[0]))
    filled = pl.sum_horizontal(pl.col(str(at)).is_not_null() for at in used)
    # The anchors keep this search quick on millions of rows.
    words = first.str.contains(rf"(?i)^(?:\W*(?:{_SUM})|[-=_]{{2}})") | first.str.contains(
        r"(?i)total:?$"
    )
    return pl.any_horizontal(
        first.is_null(),
        filled <= 1,
        first.str.contains(_NOTE) if len(used) <= 3 else filled <= 3,
        words,
        _is_header(used[0], headers),
        *(pl.col(str(at)).is_null() for at in essential),
    )


def judge(
    suspects: pl.LazyFrame,
    table: pl.DataFrame,
    positions: Mapping[str, int],
    headers: Sequence[str],
    titles: Sequence[str],
) -> pl.DataFrame:
    """Return `row`, `blank` and `not_data` for rows given with all their cells."""
    cells = pl.exclude("row")
    used = sorted(set(positions.values()))
    dated = [at for name, at in positions.items() if name in TIME_COLUMNS]
    named = [at for name, at in positions.items() if name in ("asset", "class", "id")]
    first, filled = pl.col("first"), pl.col("filled")
    facts = suspects.select(
        "row",
        first=pl.coalesce(cells),
        filled=pl.sum_horizontal(cells.is_not_null()),
        words=pl.sum_horizontal(cells.is_not_null() & ~cells.str.contains(_AMOUNT)),
        is_rule=pl.all_horizontal(cells.str.contains(r"^[-=_]{2,}$").fill_null(True)),
        is_header=pl.all_horizontal(_is_header(at, headers) for at in used),
        has_date=_any(
            [
                pl.col(str(at)).str.contains(_DATE) & ~pl.col(str(at)).str.contains(_TOTAL)
                for at in dated
            ]
        ),
        in_dates=_any([pl.col(str(at)).is_not_null() for at in dated]),
        in_use=_any([pl.col(str(at)).is_not_null() for at in used]),
        is_name=_any([_like_its_column(table, at) for at in named]),
    )
    # With one column, every row is a lone cell.
    lone = (filled == 1) & (sum(map(bool, headers)) > 1)
    prose = (first.str.count_matches(r"\p{L}{2,}(?:\s|$)") >= 3) & ~first.str.contains(_DATE)
    is_total = first.str.contains(_TOTAL) & (pl.col("words") <= 1) & ~pl.col("has_date")
    is_log = "start" in positions  # in a register, "SEP-12" alone is an asset
    is_label = (
        (first.str.contains(_PERIOD) & (is_log | ~pl.col("is_name")))
        | (first.str.contains(_NUMERIC_PERIOD) & (pl.col("in_dates") | ~pl.col("in_use")))
        | (prose & ~pl.col("is_name"))
    )
    not_data = pl.any_horizontal(
        "is_header",
        "is_rule",
        is_total,
        (filled <= 3) & (first.str.contains(_NOTE) | first.is_in(titles)),
        lone & is_label,
    )
    return facts.select("row", blank=filled == 0, not_data=not_data.fill_null(False)).collect(
        engine="streaming"
    )


def _any(conditions: Sequence[pl.Expr]) -> pl.Expr:
    return pl.any_horizontal(pl.lit(False), *conditions).fill_null(False)


def _is_header(position: int, headers: Sequence[str]) -> pl.Expr:
    header = headers[position]
    return pl.col(str(position)).is_in([header, header.upper(), header.lower()])


def _like_its_column(table: pl.DataFrame, position: int) -> pl.Expr:
    """Whether a cell has no more words than names have in the rows with other cells."""
    spaces = pl.col(str(position)).str.count_matches(" ", literal=True)
    full = pl.sum_horizontal(pl.exclude("row").is_not_null()) > min(1, table.width - 2)
    most = table.head(10_000).filter(full).select(spaces.max()).item()
    return spaces <= (most or 0) + 1
