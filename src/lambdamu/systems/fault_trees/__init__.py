"""Fault trees, in TOML and in Open-PSA XML."""
