"""Bayesian networks, in TOML and BIF. pyAgrum does the inference."""
