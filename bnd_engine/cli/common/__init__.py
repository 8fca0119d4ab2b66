"""What the commands share: how they declare arguments, read them, show progress and answer."""
