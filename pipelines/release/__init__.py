"""Releases: written once, switched atomically, and read back."""
