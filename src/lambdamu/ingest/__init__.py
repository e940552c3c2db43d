"""Bytes to typed rows: `reading` gives each source as text, `conversion` types it."""
