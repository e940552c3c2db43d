"""The published tables, each declared once."""

from lambdamu.release.tables import continuity, indices, records, statistics
from lambdamu.release.tables.declaration import Table

TABLES: dict[str, Table] = {
    table.name: table
    for table in (
        indices.INDICES,
        indices.PERIODS,
        indices.CAUSES,
        *statistics.TABLES,
        *continuity.TABLES,
        records.OUTAGES,
        records.INTERARRIVALS,
        records.LEDGER,
    )
}
