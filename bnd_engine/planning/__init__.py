"""Questions built on the methods: how much, why, for whom, in what order, how sure."""
