"""Future fleets, and the tables of a planning study."""
