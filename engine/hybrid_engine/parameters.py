"""The path by which a method's author imports `core.parameters`."""

from hybrid_engine.core.parameters import *  # noqa: F403
