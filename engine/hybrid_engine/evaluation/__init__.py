"""All that stands between a method and the objective: counting, caching, bounds and workers."""
