"""Layers, and the view of them."""
