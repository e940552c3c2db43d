"""Example studies and system models, each in its own folder."""
