"""Fits of a formula to a table: which names are columns, where to start, and the residuals."""
