"""The report's sections, each made from the release's tables."""
