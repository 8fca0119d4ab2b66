"""The problem, its scenarios and the study, with their errors and limits."""
