"""Planning datasets, made from a release alone."""
