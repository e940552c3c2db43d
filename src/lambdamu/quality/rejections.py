"""The gate on rejected rows. It needs no Great Expectations, so `check` can apply it too."""

import polars as pl

from lambdamu.history.record import History

_EXAMPLES = 3
_REMEDIES = {
    "bad_start": "mend the dates, or set date_format",
    "unknown_kind": "list each value under [outages.kinds], or drop those rows",
    "straddles_window": "make the window begin and end where the counts do",
    "unknown_asset": "add the assets to the register, retired ones too",
    "outside_service": "check the dates of installation and retirement, or the populations",
}


def rejection_problems(history: History, max_rejected: float) -> list[str]:
    """One problem for each source with too many rejected rows, saying which and why."""
    problems = []
    for source, tally in history.tallies.items():
        if tally.rejected_share <= max_rejected:
            continue
        lines = [
            f"[{source}]: {tally.rejected:,} of {tally.read - tally.excluded:,} rows were rejected "
            f"({tally.rejected_share:.1%}), and max_rejected under [quality] allows "
            f"{max_rejected:.1%}. Mend the rows, or raise it if the rest can stand for them."
        ]
        rejected = history.ledger.filter(
            pl.col("source") == source, pl.col("disposition") == "rejected"
        )
        for reason, rows in sorted(rejected.partition_by("reason", as_dict=True).items()):
            remedy = f" ({_REMEDIES[reason[0]]})" if reason[0] in _REMEDIES else ""
            lines.append(f"  {reason[0]}: {rows.height:,}{remedy}")
            examples = rows.select("file", "row", "detail").head(_EXAMPLES).iter_rows()
            lines += [f"    {file}, row {row}: {detail}" for file, row, detail in examples]
        problems.append("\n".join(lines))
    return problems
