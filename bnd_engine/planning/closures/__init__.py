"""What it costs when a road is shut, and who is cut off."""
