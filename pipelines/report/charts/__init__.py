"""Charts as inline SVG. A plotting library would take longer than the rest of a small run."""
