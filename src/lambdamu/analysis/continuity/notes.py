"""The notes on continuity, as templates, so that a report can put them in its own language."""

SHORT_HISTORY = "The threshold rests on {days:,} days with interruptions, from under five years."
OWN_YEAR = (
    "With too little history, the threshold rests on this year's own days too ({days:,} in all)."
)
NO_THRESHOLD = "There are too few days with interruptions to set a threshold for major events."
NOT_SERVED = "[served] does not give the customers or kVA for all of this period."
UNKNOWN_DURATIONS = "Interruptions with no known duration are left out: {count:,}."
UNKNOWN_SIZES = "Interruptions that give no customers are left out: {count:,}."
MISSING_DAYS = "Days with no row count as free of interruptions: {count:,}."
MISSING_CUSTOMERS = "SAIFI is empty, because some days do not give the customers interrupted."
MOSTLY_UNTIMED = "The indices are empty, because most interruptions have no known duration."
