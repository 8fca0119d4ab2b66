"""Step 5, decision: how much to spend, why, for whom, in what order, and how sure that is."""
