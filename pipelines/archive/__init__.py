"""Input files over time: their arrival, their copies by hash, and what was parsed from them."""
