"""The sentences on lives and repairs, as templates, so that a report can translate them."""

# Lives
AGES_UNKNOWN = "No life model was fitted: the assets' ages are unknown."
SOME_AGES_UNKNOWN = (
    "Left out for unknown age: {unknown:,} of {lives:,} lives, with {failures:,} of the failures."
)
SURVIVORS = "The register seems to list survivors only, so lives look longer than they are."

# The forecast from lives
FOLLOWS_AGES = "Follows each asset's age, with failed ones replaced in place."
AGELESS = "Assets of unknown age are taken to go on failing at their past rate."
WIDENED = "Widened, as past years differed more than the life model explains."
POOR_MODEL = "The life model fails its test of fit."
UNTESTED_MODEL = "The life model's fit could not be tested."

# Repairs
NO_KNOWN_END = "No repair model was fitted: no repair has a known end."
ALL_INSTANT = "No repair model was fitted: all repairs ended at once."
ALL_SAME_DAY = "No repair model was fitted: all repairs ended on the day they began."
MOSTLY_SAME_DAY = "Most repairs ended on the day they began, so dates alone give no mean time."
MANY_INSTANT = "Of the repairs, {share:.0%} took no time, as a reclose does."
SOME_DURATIONS_UNKNOWN = "Left out for unknown duration: {unknown:,} of {repairs:,} repairs."
