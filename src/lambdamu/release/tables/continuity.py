"""The tables of continuity of supply."""

from lambdamu.release.tables.declaration import CLASS, FIRST_DAY, LAST_DAY, Column, Table

_SCOPE = Column("scope", "text", "all, or without_major_events.")
_SAIFI = Column("saifi", "number", "Sustained interruptions per customer served.")
_SAIDI = Column("saidi_minutes", "number", "Time without supply per customer served.", "minutes")
_THRESHOLD = Column("threshold_minutes", "number", "Daily SAIDI of a major event day.", "minutes")

CONTINUITY = Table(
    "continuity",
    "period and scope",
    ("first_day", "scope"),
    (
        FIRST_DAY,
        LAST_DAY,
        _SCOPE,
        _SAIFI,
        _SAIDI,
        Column("caidi_minutes", "number", "saidi_minutes / saifi.", "minutes"),
        Column("asai", "number", "Share of the time that a customer had supply."),
        Column("maifi", "number", "Momentary interruptions per customer served."),
        Column("asifi", "number", "Sustained interruptions per kVA served."),
        Column("asidi_minutes", "number", "Time without supply per kVA served.", "minutes"),
        Column("major_event_days", "integer", "Major event days in the period."),
        _THRESHOLD,
        Column("notes", "text", "What a reader must know before using the row."),
    ),
)

MAJOR_EVENTS = Table(
    "major_events",
    "major event day",
    ("day",),
    (Column("day", "date", "The day."), _SAIFI, _SAIDI, _THRESHOLD),
)

CONTINUITY_SHARES = Table(
    "continuity_shares",
    "class and scope, over the whole window",
    ("class", "scope"),
    (CLASS, _SCOPE, _SAIFI, _SAIDI, Column("saidi_share", "number", "Of all classes' SAIDI.")),
)

TABLES = (CONTINUITY, MAJOR_EVENTS, CONTINUITY_SHARES)
