"""Studies: many runs of many algorithms on many problems, and the papers' tables of them."""
