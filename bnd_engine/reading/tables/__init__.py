"""The plain tables that every format gives, and the checks on their cells."""
