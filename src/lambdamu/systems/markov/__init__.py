"""Markov chains: written out, built from components, or estimated from what was observed.

`written`, `assembled` and `observed` each make a `Chain`. `long_run` solves it through
`elimination` or `aggregation`; `over_time`, `varying` and `simulation` follow it from its start.
"""
