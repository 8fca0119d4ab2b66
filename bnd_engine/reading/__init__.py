"""From files to a problem: source -> table -> roads, places, demand -> Problem."""
