"""Scores a symmetric instance by counting colourings, without listing its points or elements."""
