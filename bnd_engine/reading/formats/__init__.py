"""One file a format. Each gives the same plain tables, and its quirks end here."""
