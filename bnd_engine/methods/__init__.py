"""Step 4, design: which projects to build. The methods know arrays, not files or geometry."""
