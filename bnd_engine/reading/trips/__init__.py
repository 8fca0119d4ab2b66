"""Long tables and matrices of trips, matched to the zones."""
