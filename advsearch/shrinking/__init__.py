"""Small instances with a ratio under a goal."""
