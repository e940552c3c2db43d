"""Radial feeders.

The tables make a `network`, which its devices divide into `zones`. What a fault in each zone does
to each load point is worked out once, in `effects`, and serves both `analysis` and `simulating`.
"""
