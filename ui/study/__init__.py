"""A study in a project: its file, its layers, its home, and the input that it came from."""
