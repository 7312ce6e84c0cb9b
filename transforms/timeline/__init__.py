"""One timeline for each unit, built for the whole fleet at once."""
