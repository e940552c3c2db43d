"""The sentences of the per-class analysis, as templates, so that a report can translate them."""

# Pooling
UNLIKE_ASSETS = "The assets fail at unlike rates (p = {p:.2g}), so the class's rate is an average."
UNLIKE_LEVELS = "Rates differ by {factor} (p = {p:.2g}), so the class's rate is an average."

# Trend and ageing
TOO_FEW = "There are too few failures to test ({failures}), so a constant rate is assumed."
NO_FAILURE = "There was no failure to test, so a constant rate is assumed."
RISING = "The rate rises by about {change:.0%} a year (p = {p:.2g})."
FALLING = "The rate falls by about {change:.0%} a year (p = {p:.2g})."
NO_TREND = "No trend is shown (p = {p:.2g})."
NO_TREND_DESPITE_LAPLACE = (
    "No trend is shown (p = {p:.2g}): the drift that Laplace's test sees is within what seasons, "
    "clusters and unlike years can give."
)
SHORT_RECORD = "With under two years of data, season and trend cannot be told apart."
NO_PERIODS = "The counts are not given period by period, so no trend can be tested."
FEW_FOR_TREND = "Too few failures are left outside storms to test a trend."
SURVIVORS = "Trend and ageing are untested, because the register probably lists survivors only."
OLDER_FAIL_MORE = "Older assets fail more often (p = {p:.2g})."
YOUNGER_FAIL_MORE = "Younger assets fail more often (p = {p:.2g})."
AGE_OR_CALENDAR = "The assets' ages are too alike to tell age from calendar time."
MIXED_NOT_FALLING = "Unlike assets look like a falling hazard, so ageing is untested."

# Process
CONSTANT_RATE = "A constant rate (Poisson process) is kept."
UNLIKE_YEARS = "A constant rate is kept, with a wider interval for its good and bad years."
RATE_BY_CALENDAR = "The model is a rate that changes over time (non-homogeneous Poisson process)."
RATE_BY_AGE = "The model is a rate that follows each asset's age (non-homogeneous Poisson process)."
RATE_BY_LIFE = "The class's rate follows the ages of its units, and each replacement starts anew."
REJUVENATED = (
    "Repairs make an asset younger (Kijima's q = {q:.2f}), so it is a generalized renewal."
)
RENEWAL = "Times between failures are not exponential, so it is a renewal process ({family})."
STORMS = "Failures are clustered: {share:.0%} of them came in storms or other common events."
SAME_DAYS = "Failures are clustered: they share days more often than chance allows."
RUNS = "Failures are clustered: successive gaps depend on each other."
BURSTS = "Failures are clustered: an asset that has failed tends to fail again soon."
LONGER_REPAIRS = "Repairs grew longer over the window, so one distribution is a rough guide."
SHORTER_REPAIRS = "Repairs grew shorter over the window, so one distribution is a rough guide."

# Notes on models
MIXED_GAPS = "The gaps of unlike assets look like a falling hazard, so this cannot be chosen."
ON_KNOWN_AGES = "Fitted to the assets of known age."
ON_ASSET_COUNTS = "Fitted to each asset's count, so its likelihood compares with no other here."
ON_COUNTS = "Fitted to the yearly counts."
ON_TIME_IN_SERVICE = "Its time includes outages, so its rate is below the class's failure rate."
STRETCHED = "Its intervals are widened for clustering."
STEP_FAILED = "The {step} step could not be completed for this class ({error})."

# Notes on indices
WIDENED = {
    "days": "The failure rate's interval is widened, because failures come on the same days.",
    "bursts": "The failure rate's interval is widened, because assets fail in bursts.",
    "years": "The failure rate's interval is widened, because there were good and bad years.",
}
MIXED = "The assets are not alike, so the rate is an average: see the factors and assets tables."
CHANGING = "The rate changed over the window, so its mean is not today's rate."

# Notes on forecasts
SAME_FLEET = "For the assets in service at the window's end, with none added or retired."
LAST_POPULATION = "For the last population listed."
NONE_IN_SERVICE = "Nothing is in service at the window's end."
TREND_GOES_ON = "It takes the trend to go on, which is less sure with each year."
HELD = "The rise is too steep to extend, and is held at ten times the last year's failures."
FOLLOWS_AGES = "It follows the assets' ages."
YEARS_UNSEEN = "The record cannot show good and bad years, so the interval may be too narrow."
SURVIVORS_FORECAST = (
    "The register probably lists survivors only, so past rates are understated and no trend could "
    "be tested."
)
