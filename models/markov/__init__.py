"""Continuous-time Markov chains, solved for many parameter sets at once."""
