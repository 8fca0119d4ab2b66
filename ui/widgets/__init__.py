"""Widgets that know nothing of the rest."""
