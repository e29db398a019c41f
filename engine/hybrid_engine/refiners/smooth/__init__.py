"""The numerical parts of the refiners that treat a problem as smooth: `sqp` and `model`."""
