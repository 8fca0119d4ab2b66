"""User equilibrium, and its cost kept current as projects come and go."""
