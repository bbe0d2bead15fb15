"""Scores, bounds, the permutation test, and the division of alpha."""
