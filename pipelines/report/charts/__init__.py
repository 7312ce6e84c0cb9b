"""Charts as inline SVG. A plotting library would take longer than all the rest of a run."""
