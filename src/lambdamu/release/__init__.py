"""Releases: what their tables hold, and how they are stored, read and audited."""
