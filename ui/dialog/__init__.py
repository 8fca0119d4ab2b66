"""The dialog in which a study is set up and run."""
