"""Lays a road out on the terrain, and prices it. Lines are on a flat map, in metres."""
