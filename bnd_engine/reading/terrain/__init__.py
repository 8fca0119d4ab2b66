"""Terrain: the heights of the ground, from rasters."""
