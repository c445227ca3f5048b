"""Checks the claims of an advsearch instance or certificate. It needs only numpy.

    python check.py FILE... [--algorithm FILE.py:FUNCTION [--versus FILE.py:FUNCTION]]

A claim for an algorithm is checked by running the functions that the flags name. No other code is ever run.
Exit status: 0 every claim is proved; 1 one is false or missing; 2 a file is malformed or too large.

The arithmetic is exact. Weights, gains and values are Python integers or fractions. Float64 arrays hold whole
numbers whose sums are first checked to stay under 2^53, where float64 never rounds. A section that uses
floats in any other way says why that is safe.
"""

# Each adds its pieces.
from advsearch.checker import algorithm, certificate, explicit, proof, symmetric, values  # noqa: F401
