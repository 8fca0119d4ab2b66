"""The results panel: one file a tab. ``window`` holds them, and ``state`` is what they share."""
