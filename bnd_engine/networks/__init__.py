"""From tables, lines and graphs to problems."""
