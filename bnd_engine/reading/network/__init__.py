"""Joins links and places into arcs: junctions, connectors, projects and the rules of the road."""
