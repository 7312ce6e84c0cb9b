"""Where a figure came from, and why it changed. Both need nothing but releases."""
