"""Classes of non-negative set functions. Each is a cone in the 2^n values."""
