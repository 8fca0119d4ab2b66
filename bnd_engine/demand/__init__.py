"""Step 2, traffic: trips modelled from populations, and their fit to counts."""
