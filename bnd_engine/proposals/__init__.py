"""Step 3, proposals: candidate links made from places, and a road that the planner draws."""
