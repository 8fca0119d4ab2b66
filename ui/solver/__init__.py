"""The solver's process, what it is handed, and its set-up."""
