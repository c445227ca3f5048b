"""Exact scores: greedy's expected value, the optimum and the counting kernels."""
