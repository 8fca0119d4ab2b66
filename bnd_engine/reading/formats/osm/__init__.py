"""OpenStreetMap as a car router reads it, from its own files or from any layer with its tags."""
