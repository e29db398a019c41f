"""Turning numbers into rows of coloured characters."""
