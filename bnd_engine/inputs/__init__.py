"""Joins roads and trips into a problem, and checks that the two fit each other."""
