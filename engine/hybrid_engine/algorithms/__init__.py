"""The algorithms. Each folder has one's mathematics, its view and its declaration."""
