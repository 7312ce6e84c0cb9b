"""The report's sections. Each is made from the release's own tables."""
