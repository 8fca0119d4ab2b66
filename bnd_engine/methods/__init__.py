"""The design methods. They know arrays, not files or geometry."""
