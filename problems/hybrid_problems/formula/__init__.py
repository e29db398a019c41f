"""Arithmetic that people type: read by our own parser, and never run as Python."""

from hybrid_problems.formula.errors import FormulaError

__all__ = ["FormulaError"]
