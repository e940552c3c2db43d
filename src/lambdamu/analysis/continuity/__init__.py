"""Continuity of supply: SAIFI, SAIDI and their kin, with and without major event days."""
