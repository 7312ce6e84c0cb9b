"""From records to the parameters of the unit models, and from those to their tables."""
