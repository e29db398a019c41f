"""`least_squares`, and the standard errors of a fit."""
