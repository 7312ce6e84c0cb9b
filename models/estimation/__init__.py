"""From counts and exposures to rates, with how far to trust them."""
