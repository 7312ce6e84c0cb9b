"""Time series, as their publishers issue them."""
