"""Clients of the publishers' web services."""
