"""Algorithms for submodular functions with no constraint.

This file stands alone, so it can be sent to a referee with a certificate.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from fractions import Fraction
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from advsearch import Element, Problem

    Solution = Collection[Element]


def random_half(problem: Problem) -> Solution:
    """Takes each element with probability 1/2.

    Guarantee: 1/4, and 1/2 on symmetric functions
    Source: Feige, Mirrokni and Vondrák (2007)
    """
    return [element for element in problem.elements if problem.choice([True, False])]


def flip_search(problem: Problem) -> Solution:
    """Adds or drops single elements while that helps, and returns the better of the set and the rest.

    Guarantee: 1/3, and 1/2 on symmetric functions
    Source: Feige, Mirrokni and Vondrák (2007)
    """
    solution: set[Element] = set()
    while True:
        for element in problem.elements:
            if problem.value(solution ^ {element}) > problem.value(solution):
                solution ^= {element}
                break
        else:
            return problem.better(solution, set(problem.elements) - solution)


def _from_both_ends(problem: Problem, keeps: Callable[[Fraction, Fraction], bool]) -> Solution:
    """One set grows from nothing and one shrinks from everything. `keeps` sees what each would gain."""
    lower: set[Element] = set()
    upper = set(problem.elements)
    for element in problem.elements:
        upper.remove(element)
        if keeps(problem.gain(element, given=lower), -problem.gain(element, given=upper)):
            lower.add(element)
            upper.add(element)
    return lower


def double_greedy(problem: Problem) -> Solution:
    """Keeps an element if adding it gains at least as much as dropping it.

    Guarantee: 1/3
    Source: Buchbinder, Feldman, Naor and Schwartz (2012)
    """
    return _from_both_ends(problem, lambda adding, dropping: adding >= dropping)


def randomised_double_greedy(problem: Problem) -> Solution:
    """The same, but it draws in proportion to the two gains. That is not linear, so it is only searched.

    Guarantee: 1/2
    Source: Buchbinder, Feldman, Naor and Schwartz (2012)
    """

    def keeps(adding: Fraction, dropping: Fraction) -> bool:
        return dropping <= 0 or problem.choice([True, False], [max(adding, 0), dropping])

    return _from_both_ends(problem, keeps)
