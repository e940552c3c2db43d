"""What changed between two releases, and through which rows or settings."""
