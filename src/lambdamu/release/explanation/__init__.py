"""One class's published figures as worked arithmetic."""
