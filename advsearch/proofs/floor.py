"""The paper's lower bound on the ratio of every instance (arXiv 1807.05529).

For p and q in (0, 1) the worst ratio c obeys

    c >= (3 + pq(2 - q) + p(1 - q^2)/c - p^2 (1 - q)^2) / (6 + 2p/c).

Clearing the denominators gives 6c^2 - bc - d >= 0, so c is at least the positive root.
"""

import math
from fractions import Fraction

from advsearch.model.errors import InputError
from advsearch.model.numbers import parse_number, quote

_SCALE = 10**15


def lower_bound(p: Fraction | float | str, q: Fraction | float | str) -> Fraction:
    """The paper's floor for these `p` and `q`. It is rounded down by under 1e-15, so it is itself proven.

    >>> round(float(advsearch.lower_bound("0.4", "0.4")), 4)
    0.5096
    """
    p = parse_number(p, "p")
    q = parse_number(q, "q")
    for name, value in (("p", p), ("q", q)):
        if not 0 < value < 1:
            raise InputError(f"{name}: {quote(value)} is not strictly between 0 and 1")
    b = 3 + p * q * (2 - q) - p**2 * (1 - q) ** 2 - 2 * p
    d = p * (1 - q**2)
    root = math.isqrt(math.floor((b * b + 24 * d) * _SCALE**2))
    return Fraction(math.floor(b * _SCALE) + root, 12 * _SCALE)


def best_lower_bound() -> tuple[Fraction, Fraction, Fraction]:
    """(bound, p, q) at the best p and q with six decimals, found on ever finer grids.

    >>> advsearch.best_lower_bound()[0] > advsearch.lower_bound("0.4", "0.4")
    True
    """
    best = (Fraction(0), Fraction(1, 2), Fraction(1, 2))
    for digits in range(1, 7):
        offsets = [Fraction(k, 10**digits) for k in range(-12, 13)]
        grid = [(best[1] + i, best[2] + j) for i in offsets for j in offsets]
        best = max((lower_bound(p, q), p, q) for p, q in grid if 0 < p < 1 and 0 < q < 1)
    return best
