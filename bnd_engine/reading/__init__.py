"""Step 1, roads: from the user's files to a network and a table of trips. It solves nothing."""
