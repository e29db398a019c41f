"""A user's own algorithms and refiners: loading, declaring, supervising and checking them."""
