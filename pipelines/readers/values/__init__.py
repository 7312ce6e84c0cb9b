"""From the text of cells to numbers, times and labels, in the declared units."""
