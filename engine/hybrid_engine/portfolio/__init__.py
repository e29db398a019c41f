"""The parts of `auto`: its descents, the ways it looks further afield, and its books."""
