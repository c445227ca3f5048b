"""A small exact LP: is a vector a non-negative combination of others?"""

from collections.abc import Sequence
from fractions import Fraction


def non_negative_solution(
    columns: Sequence[Sequence[Fraction]], target: Sequence[Fraction | int]
) -> dict[int, Fraction]:
    """Weights x >= 0 with the largest sum of x[j] * columns[j] that is nowhere above `target`.

    So that sum is `target` itself, if any is. All numbers are non-negative. It is the simplex method under
    Bland's rule, on the condensed tableau, whose last row is the objective and last column the right side.
    """
    rows = [list(map(Fraction, row)) for row in dict.fromkeys(zip(*columns, target, strict=True))]
    free = list(range(len(columns)))
    basic = list(range(len(free), len(free) + len(rows)))
    rows.append([-sum(entries, Fraction()) for entries in zip(*rows, strict=True)])
    while paying := [j for j in range(len(free)) if rows[-1][j] < 0]:
        j = min(paying, key=free.__getitem__)
        *_, i = min((row[-1] / row[j], basic[i], i) for i, row in enumerate(rows[:-1]) if row[j] > 0)
        pivot, rows[i][j] = rows[i][j], Fraction(1)
        rows[i] = [entry / pivot for entry in rows[i]]
        for k, row in enumerate(rows):
            if k != i and (factor := row[j]):
                row[j] = Fraction(0)
                rows[k] = [entry - factor * other for entry, other in zip(row, rows[i], strict=True)]
        basic[i], free[j] = free[j], basic[i]
    return {j: row[-1] for j, row in zip(basic, rows, strict=False) if j < len(columns) and row[-1]}
