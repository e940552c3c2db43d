"""The tables that trace the indices back to rows."""

from lambdamu.release.tables.declaration import CLASS, Column, Table

_ASSET = Column("asset", "text", "The asset's id.")
_FILE = Column("file", "text", "The input file.")
_ROW = Column("row", "integer", "The row of that file, as an editor or spreadsheet numbers it.")

OUTAGES = Table(
    "outages",
    "outage, after cleaning",
    (),
    (
        CLASS,
        _ASSET,
        Column("kind", "text", "failure, unplanned or planned."),
        Column("origin", "text", "internal, external or unclassified."),
        Column("cause", "text", "The cause as the log names it."),
        Column("start", "datetime", "When the outage began, in UTC."),
        Column("end", "datetime", "When it ended, in UTC; empty if unknown or ongoing."),
        Column("hours", "number", "Its whole duration.", "hours"),
        _FILE,
        _ROW,
        Column("carried_over", "boolean", "Began before the window: only its hours count."),
        Column("ongoing", "boolean", "Had no end, and is taken as still out."),
        Column("date_only", "boolean", "Its start or end has no time of day."),
        Column("rows_merged", "integer", "Further rows of the log merged into it."),
    ),
)

INTERARRIVALS = Table(
    "interarrivals",
    "stretch of operation of one asset",
    (),
    (
        CLASS,
        _ASSET,
        Column("start", "datetime", "When the stretch began, in UTC."),
        Column("operating_hours", "number", "Its length, less other outages.", "hours"),
        Column("ends_in_failure", "boolean", "False where observation ended first."),
        Column("repair_hours", "number", "Duration of the failure that ends it.", "hours"),
        Column("end", "datetime", "When the stretch ended, in UTC."),
        Column("start_age_years", "number", "Age of the unit in place at the start.", "years"),
        Column("end_age_years", "number", "Age of the unit in place at the end.", "years"),
    ),
)

LEDGER = Table(
    "ledger",
    "input row not used as it stands",
    ("source", "file", "row"),
    (
        Column("source", "text", "The study's section that names the file."),
        _FILE,
        _ROW,
        Column("disposition", "text", "adjusted, merged, excluded or rejected."),
        Column("reason", "text", "The rule that applied."),
        Column("detail", "text", "The values behind it."),
    ),
)
