"""Scores an instance that lists its points and elements."""
