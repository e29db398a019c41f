"""Algorithms: one generator function to a file, beside its declaration."""
