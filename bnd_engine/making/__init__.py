"""Input that is made rather than read: candidates, gravity demand, random cases, the sample."""
