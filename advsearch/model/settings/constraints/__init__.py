"""Families of feasible sets."""
