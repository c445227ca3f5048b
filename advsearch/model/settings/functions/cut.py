"""Cut functions of weighted graphs on the elements. A generator is an edge: the set of its two ends."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations

from advsearch.model.forms import mask_of, members, set_text
from advsearch.model.settings.functions.function_class import ByGenerators, Table


class Cut(ByGenerators):
    text = "cut"
    NOUN = "edge"
    in_checker = True

    def generators(self, n: int) -> Sequence[int]:
        return list(map(mask_of, combinations(range(n), 2)))

    def value(self, n: int, generator: int, elements: int) -> int:
        return (generator & elements).bit_count() % 2

    def ends(self, n: int, generator: int) -> tuple[int, ...]:
        return tuple(members(generator))

    def label(self, generator: int, names: Sequence[str]) -> str:
        return set_text(generator, names)

    def weights(self, table: Table, names: Sequence[str]) -> dict[int, Fraction | int]:
        """f(u) + f(v) - f(u + v) is twice the weight of the edge."""
        twice = {
            g: sum(table[1 << end] for end in members(g)) - table[g] for g in self.generators(len(names))
        }
        return {edge: Fraction(weight, 2) for edge, weight in twice.items() if weight}
