"""Lower bounds and exact methods, which say how good a design is."""
