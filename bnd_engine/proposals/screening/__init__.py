"""Finds where a new road would save most for its price, without solving for each."""
