"""From tables of links and places to arcs: junctions, connectors, projects and delay."""
