"""Rows to operating history: the ledger, overlaps, exposure and interarrivals.

Instants are integers here: microseconds since 1970 in UTC.
"""
