"""The publishers' web services, each by its own rules."""
