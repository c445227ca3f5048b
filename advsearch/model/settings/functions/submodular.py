"""Submodular functions: f(S + a) + f(S + b) >= f(S + a + b) + f(S). f of the empty set may be positive."""

from collections.abc import Iterator
from itertools import combinations
from random import Random

from advsearch.model.forms import Row
from advsearch.model.settings.functions.coverage import Coverage
from advsearch.model.settings.functions.directed_cut import DirectedCut
from advsearch.model.settings.functions.function_class import ByInequalities


class Submodular(ByInequalities):
    text = "submodular"
    in_checker = True

    def inequalities(self, n: int) -> Iterator[Row]:
        for a, b in combinations([1 << element for element in range(n)], 2):
            for s in range(1 << n):
                if not s & (a | b):
                    yield Row("submodular", {s | a: 1, s | b: 1, s | a | b: -1, s: -1})

    def sample(self, n: int, rng: Random) -> list[int]:
        """A directed cut function, with a rising and a falling coverage function."""
        tables = [DirectedCut().sample(n, rng), Coverage().sample(n, rng), Coverage().sample(n, rng)[::-1]]
        shares = [rng.choice([1, 10]) for _ in tables]
        return [sum(map(int.__mul__, shares, values)) for values in zip(*tables, strict=True)]
