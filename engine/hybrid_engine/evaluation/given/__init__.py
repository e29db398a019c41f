"""Reads what a user gives as `known`: tables, logs and arrays of points with their values."""
