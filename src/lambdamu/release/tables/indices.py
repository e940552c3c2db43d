"""The tables of indices: by class, by period and by cause."""

from lambdamu.release.tables.declaration import (
    CLASS,
    EXPOSURE,
    FAILURE_RATE,
    FAILURES,
    FIRST_DAY,
    LAST_DAY,
    Column,
    Table,
    with_bounds,
)

_INDEX_COLUMNS = (
    Column(
        "exposure_basis", "text", "Where exposure comes from: register, populations, log, group."
    ),
    Column(
        "assets", "integer", "Assets in service at some time; for populations, their mean number."
    ),
    Column("asset_years", "number", "Time in service, summed over assets.", "years"),
    EXPOSURE,
    Column("exposure_unit", "text", "asset-years, km-years, or years for a group."),
    FAILURES,
    Column("outages", "integer", "Failures, unplanned and planned outages together."),
    Column("unknown_durations", "integer", "Outages whose duration is not known."),
    Column(
        "failure_hours", "number", "Known hours in failure, each asset's counted once.", "hours"
    ),
    Column("outage_hours", "number", "Known hours out for any reason, counted once.", "hours"),
    *with_bounds(FAILURE_RATE),
    Column("failure_rate_bound", "number", "One-sided upper bound of the rate.", "per exposure"),
    Column("interval_method", "text", "How the failure rate's bounds were found."),
    *with_bounds(Column("outage_rate", "number", "Outages / operating exposure.", "per exposure")),
    Column("mttf_years", "number", "1 / failure_rate. Not a service life.", "years"),
    Column("mttf_years_bound", "number", "1 / failure_rate_bound: a lower bound.", "years"),
    Column("mtto_years", "number", "1 / outage_rate.", "years"),
    *with_bounds(Column("mttr_hours", "number", "Mean duration of a failure.", "hours")),
    Column("mttrs_hours", "number", "Mean duration of an outage of any kind.", "hours"),
    Column("repair_rate", "number", "8760 / mttr_hours.", "per year"),
    Column("restoration_rate", "number", "8760 / mttrs_hours.", "per year"),
    Column(
        "inherent_unavailability_hours",
        "number",
        "Time that a typical asset or km is in failure.",
        "hours a year",
    ),
    Column(
        "operational_unavailability_hours",
        "number",
        "Time that a typical asset or km is out for any reason.",
        "hours a year",
    ),
    Column("inherent_availability", "number", "1 - inherent_unavailability_hours / 8760."),
    Column("operational_availability", "number", "1 - operational_unavailability_hours / 8760."),
    Column("failure_hours_per_km_year", "number", "failure_hours / exposure.", "hours per km-year"),
    Column("outage_hours_per_km_year", "number", "outage_hours / exposure.", "hours per km-year"),
    Column("evidence", "text", "none at no failure, sparse under 10, else ample."),
    Column("notes", "text", "What a reader must know before using the row."),
    Column("operating_exposure", "number", "Exposure less the time out.", "exposure"),
    Column("weighted_failure_hours", "number", "failure_hours, times the km out for km classes."),
    Column("weighted_outage_hours", "number", "outage_hours, times the km out for km classes."),
    Column("timed_failures", "integer", "Failures with a known end, behind mttr_hours."),
    Column("dispersion", "number", "Divides failures and exposure in the bounds; 1 if exact."),
)

INDICES = Table(
    "indices",
    "class",
    ("class",),
    (
        CLASS,
        *_INDEX_COLUMNS,
        Column("repairable", "boolean", "False where a failed asset is replaced."),
    ),
)

PERIODS = Table(
    "periods",
    "class and period",
    ("class", "first_day"),
    (
        CLASS,
        FIRST_DAY,
        LAST_DAY,
        *_INDEX_COLUMNS,
        Column("fitted_failures", "number", "Failures that the chosen model expects."),
    ),
)

CAUSES = Table(
    "causes",
    "class, origin and cause; an empty cause is the origin's total",
    ("class", "origin", "cause"),
    (
        CLASS,
        Column("origin", "text", "internal, external or unclassified."),
        Column("cause", "text", "The cause as the log names it."),
        FAILURES,
        Column("share", "number", "Of the class's failures."),
        *with_bounds(FAILURE_RATE),
    ),
)
