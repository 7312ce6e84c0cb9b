"""Hours and counts, and the IEEE 762 indices that follow from them."""
