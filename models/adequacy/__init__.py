"""Whether a system can carry its load: exactly, and by simulation."""
