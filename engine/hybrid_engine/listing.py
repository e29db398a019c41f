"""The path by which a method's author imports `core.listing`."""

from hybrid_engine.core.listing import *  # noqa: F403
