"""Capacity that depends on temperature, water and wind."""
