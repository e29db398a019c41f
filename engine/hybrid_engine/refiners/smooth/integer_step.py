"""The former place of `integer_step`."""

from hybrid_engine.refiners.model.integers import integer_step

__all__ = ["integer_step"]
