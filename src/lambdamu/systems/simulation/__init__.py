"""Sequential Monte Carlo of repairable systems.

Many independent `histories` are laid end to end on one clock. Each component's `outages` are
`spans` of it, from which follow the load points' interruptions. `running` repeats that until the
`tally` of the years is precise enough.
"""
