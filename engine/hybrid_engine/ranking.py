"""For a method's author: numbers that agree with the way points compare."""

from hybrid_engine.core.ranking import heights, rise

__all__ = ["heights", "rise"]
