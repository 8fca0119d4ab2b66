"""The results panel: one file a tab."""
