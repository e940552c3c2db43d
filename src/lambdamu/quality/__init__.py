"""The gates that data must pass before anything is published."""
