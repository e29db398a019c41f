"""Lessons: small files that name a run, places to stop in it, and what to say there."""
