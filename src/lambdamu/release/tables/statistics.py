"""The tables of tests, decisions, models and forecasts."""

from lambdamu.release.tables.declaration import (
    CLASS,
    EXPOSURE,
    FAILURES,
    Column,
    Table,
    with_bounds,
)

_TARGET = Column("target", "text", "What is modelled: process, life or repair.")
_FAMILY = Column("family", "text", "The candidate model.")
_FACTOR = Column("factor", "text", "The register's column that is compared.")

DECISIONS = Table(
    "decisions",
    "class",
    ("class",),
    (
        CLASS,
        Column("homogeneous", "boolean", "Whether its assets may be pooled; empty if untested."),
        Column("trend", "text", "Over calendar time: increasing, decreasing, none or untested."),
        Column("ageing", "text", "Over age: increasing, decreasing, none or untested."),
        Column("process", "text", "hpp, renewal, nhpp, generalized_renewal or clustered."),
        Column("life_model", "text", "The distribution chosen for lives."),
        Column("repair_model", "text", "The distribution chosen for repair times."),
        Column("reason", "text", "Why, in words that can be quoted."),
        Column("process_model", "text", "The family chosen for the process."),
        Column("unlike_factor", "text", "The factor whose levels differ most clearly, if any do."),
        Column("yearly_change", "number", "Fitted change of the rate a year; 0.05 is 5% more."),
        Column(
            "trend_obstacle",
            "text",
            "Why trend is untested: few_failures, short_record, no_periods or survivors.",
        ),
        Column(
            "ageing_obstacle",
            "text",
            "Why ageing is untested: no_ages, few_failures, short_record, survivors or unlike.",
        ),
        Column(
            "age_apart_from_calendar",
            "boolean",
            "Whether ages differ enough to tell the two apart.",
        ),
        Column("storms", "integer", "Runs of days with far more failures than usual."),
        Column("storm_failures", "integer", "Failures on those days."),
        Column(
            "repair_trend", "text", "Of repair times: increasing, decreasing, none or untested."
        ),
    ),
)

TESTS = Table(
    "tests",
    "class, series and test",
    ("class", "series"),
    (
        CLASS,
        Column("series", "text", "failures or repairs."),
        Column("test", "text", "The test's name."),
        _FACTOR,
        Column("n", "integer", "Events, assets or blocks behind the statistic."),
        Column("statistic", "number", "The test's statistic."),
        Column("p_value", "number", "Empty where there is too little data."),
        Column("p_adjusted", "number", "Benjamini-Hochberg, across classes."),
        Column("method", "text", "How the p-value was found, or why there is none."),
        Column("rejects", "boolean", "Whether p_value is within 1 - confidence."),
    ),
)

MODELS = Table(
    "models",
    "class, target and candidate",
    ("class", "target"),
    (
        CLASS,
        _TARGET,
        _FAMILY,
        Column("chosen", "boolean", "Whether this candidate was chosen."),
        Column("log_likelihood", "number", "At the maximum."),
        Column("aicc", "number", "Corrected Akaike criterion; lower is better."),
        Column("fit_p_value", "number", "Goodness of fit, by parametric bootstrap."),
        Column("mean", "number", "Mean life or gap in years, or mean repair in hours."),
        Column("b10", "number", "The time by which 10% end, in the unit of mean."),
        Column("note", "text", "Why it was not fitted, or what to know of it."),
        Column(
            "time_scale",
            "text",
            "Of a process: calendar (years since the window opened), age, or gap between failures.",
        ),
    ),
)

PARAMETERS = Table(
    "parameters",
    "parameter of a candidate",
    ("class", "target"),
    (
        CLASS,
        _TARGET,
        _FAMILY,
        Column("parameter", "text", "The parameter's name."),
        Column("estimate", "number", "Maximum likelihood estimate."),
        Column("lower", "number", "Lower end of its interval; empty if unbounded."),
        Column("upper", "number", "Upper end of its interval; empty if unbounded."),
    ),
)

FACTORS = Table(
    "factors",
    "class, factor and level",
    ("class", "factor", "level"),
    (
        CLASS,
        _FACTOR,
        Column("level", "text", "One of its values."),
        FAILURES,
        EXPOSURE,
        *with_bounds(Column("failure_rate", "number", "Failures / exposure.", "per exposure")),
    ),
)

ASSETS = Table(
    "assets",
    "asset in service at the window's end",
    ("class", "asset"),
    (
        CLASS,
        Column("asset", "text", "The asset's id."),
        Column("age_years", "number", "Age of the unit in place at the window's end.", "years"),
        FAILURES,
        EXPOSURE,
        Column("failure_rate", "number", "Its rate, shrunk to the class's.", "per exposure"),
        Column("failure_probability_next_year", "number", "Chance of one failure or more."),
    ),
)

FORECASTS = Table(
    "forecasts",
    "class and each of the next five years",
    ("class", "years_ahead"),
    (
        CLASS,
        Column("years_ahead", "integer", "1 is the year that follows the window."),
        *with_bounds(Column("failures", "number", "Failures expected in that year.")),
        Column("basis", "text", "What it follows: rate, trend, ages or lives."),
        Column("notes", "text", "What a reader must know before using the row."),
    ),
)

TABLES = (DECISIONS, TESTS, MODELS, PARAMETERS, FACTORS, ASSETS, FORECASTS)
