"""The sentences of the life fits, as templates, so that a report can translate them."""

# Notes on a candidate
NO_FAILURE = "There is no failure to fit a distribution to."
ALL_ZERO = "Every time is zero, so there is no scale to fit."
NO_SPREAD = "The times show no spread, so the likelihood has no maximum."
NO_MAXIMUM = "The likelihood has no single maximum, so these data do not settle the parameters."
BELOW_ZERO = "It puts {share:.0%} of times below zero, so it is not chosen."
NO_MEAN = "Its tail is too heavy to have a mean."
CLOSEST = "It is the closest, but fails the test of fit."

# The choice
NONE_CHOSEN = "No distribution was chosen."
TOO_FEW = "Too few times ended ({failures}) to compare distributions, so the {family} is assumed."
ONLY_ONE = "The {family} is the only distribution left to choose."
LOWEST = "The {family} has the lowest AICc of {candidates} distributions."
LOWEST_UNBOUNDED = "The {family} has the lowest AICc of the distributions with no hard limit."
RIVAL_FAILS = "The {family} is within 2 in AICc of the {rival}, which fails the test of fit."
USUAL = "The {family} is the usual model, and within 2 in AICc of the {rival}."
SIMPLER = "The {family} is simpler than the {rival}, and within 2 of it in AICc."

# The test of fit
PASSES = "It passes the test of fit (p = {p:.2g})."
FAILS = "It fails the test of fit (p = {p:.2g}), so it is only a rough guide."
NOTHING_FITS = (
    "No distribution fits: the {family} comes closest (p = {p:.2g}), and is only a rough guide."
)
UNTESTED = "These times do not allow a test of its fit."
