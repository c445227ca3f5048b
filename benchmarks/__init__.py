"""Measurements behind docs/benchmarks.md. Run them from a checkout: python -m benchmarks --help"""
