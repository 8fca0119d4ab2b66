"""Results in words and figures, for terminal, report and panel. Standard library only."""
