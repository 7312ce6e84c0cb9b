"""Tables of records: units, events, statistics and given values."""
