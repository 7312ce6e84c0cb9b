"""Rates and their uncertainty, estimated from counts and exposures."""
