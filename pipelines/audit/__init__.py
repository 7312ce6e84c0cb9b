"""Where a figure came from, and why it changed. Both are worked out from releases alone."""
