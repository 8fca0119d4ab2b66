"""What the link tables say of each link: its status, length, times, cost and capacity."""
