"""The shapes in which people keep tables, turned into one record for each row."""
