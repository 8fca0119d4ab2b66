"""Shortest paths, kept current as links come and go."""
