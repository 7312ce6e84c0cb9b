"""Read rows become the records in force: one fleet, its events and its totals."""
