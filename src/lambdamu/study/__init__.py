"""The study file: what to read, how to clean it and over which window."""
