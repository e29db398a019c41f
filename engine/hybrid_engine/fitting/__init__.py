"""Least squares: the way in, and the standard errors of a fit."""
