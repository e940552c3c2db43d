"""Spares: how many to hold for units that are swapped out and repaired."""
