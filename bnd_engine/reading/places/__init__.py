"""The user's places: the nodes that links name, and the zones that trips refer to."""
