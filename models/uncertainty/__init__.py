"""Parameters as intervals and fuzzy numbers, and seeded draws."""
