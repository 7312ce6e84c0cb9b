"""The seeded generator of the example study's synthetic records."""
