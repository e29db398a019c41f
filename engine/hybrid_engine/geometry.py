"""The path by which a method's author imports `core.geometry`."""

from hybrid_engine.core.geometry import *  # noqa: F403
