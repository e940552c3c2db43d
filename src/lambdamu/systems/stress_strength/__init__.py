"""Stress and strength: the risk that a load is greater than what bears it."""
