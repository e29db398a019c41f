"""Refiners: local searches that fit either slot of any algorithm."""
