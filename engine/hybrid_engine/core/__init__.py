"""The machinery under every run: evaluating, ranking, stepping and recording."""
