"""The search without symmetry, with a user's algorithm in place of greedy."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

import numpy as np
from optuna.distributions import BaseDistribution

from advsearch.model import limits
from advsearch.model.errors import TooLargeError
from advsearch.model.expand import to_explicit
from advsearch.model.instances import Instance, Scored, claiming
from advsearch.parallel.local import Workers
from advsearch.runs.checkpoint import Params
from advsearch.runs.options import Options, Sizes
from advsearch.scoring.algorithms.oracle import Coverage
from advsearch.scoring.algorithms.replay import check_defined, explore
from advsearch.scoring.score import score, score_tree
from advsearch.searching.algorithms.trial import Trial, choices_for, jittered
from advsearch.searching.explicit.moves import random_draft
from advsearch.searching.explicit.pool import Candidate
from advsearch.searching.explicit.space import ExplicitSpace
from advsearch.weighing.algorithms.calls import tree_on
from advsearch.weighing.explicit.draft import Draft
from advsearch.weighing.orbits.family import TIED_PARTS

# A trial may follow so many branches: these, and so many for each branch of an instance with no ties.
_BRANCHES = 20_000
_BRANCHES_PER_DRAW = 4


class AlgorithmSpace(ExplicitSpace):
    pool_size = 6
    round_size = 8
    default_sizes = Sizes(2, 4)

    @staticmethod
    def accepts(options: Options) -> bool:
        return options.algorithm is not None

    def __init__(self, options: Options) -> None:
        check_defined(options.ties)
        assert options.code is not None
        self.algorithm = options.code
        self._most_branches: dict[int, int] = {}
        super().__init__(options)

    @property
    def most_parts(self) -> int:
        return limits.SEARCH_PARTS

    @property
    def matchings(self) -> bool:
        return False

    @property
    def rounds(self) -> int:
        return {2: 3, 3: 6}.get(self.parts, 12)

    @property
    def choices(self) -> Mapping[str, BaseDistribution]:
        return choices_for(self.rules)

    def random_start(self) -> Instance:
        rng = np.random.default_rng([self.options.seed, self.parts])
        return jittered(random_draft(self.rules, rng), rng).instance()

    @property
    def most_branches(self) -> int:
        if self.parts not in self._most_branches:
            tree = tree_on(Draft.of(self.random_start()), self.algorithm, self.options.ties, limits.BRANCHES)
            self._most_branches[self.parts] = min(
                _BRANCHES + _BRANCHES_PER_DRAW * tree.branches, limits.BRANCHES
            )
        return self._most_branches[self.parts]

    def probe(self) -> None:
        _ = self.most_branches
        if self.algorithm.may_hash_text:
            self.score(self.random_start())

    def _score_within(self, instance: Instance, most_branches: int) -> Scored:
        explicit = to_explicit(instance)
        tree = explore(self.algorithm, Coverage(explicit), self.options.ties, most=most_branches)
        ratio = score_tree(explicit, self.algorithm, tree).ratio
        return claiming(instance, ratio, self.options.ties, self.algorithm.name)

    def score(self, instance: Instance) -> Scored:
        result = score(instance, ties=self.options.ties, algorithm=self.algorithm)
        return claiming(instance, result.ratio, self.options.ties, self.algorithm.name)

    def carried_over(self) -> list[Instance]:
        """More parts can mean many more branches, so some members may have to stay behind."""
        kept = []
        for instance in super().carried_over():
            with suppress(TooLargeError):
                kept.append(
                    self._score_within(self.padded(instance, self.parts), self.most_branches).instance
                )
        return [*kept, self.random_start()]

    def trial(self, params: Params, seed: Sequence[int]) -> Callable[[], Candidate]:
        return Trial(
            self.algorithm, self.rules, self.most_branches, self.pool.parent(params["parent"]), params, seed
        )

    def from_symmetric_family(self, workers: Workers) -> list[Scored]:
        """What is bad for greedy is often bad for its variants too."""
        found = []
        for form in self.greedys_worst(workers) if self.parts <= TIED_PARTS else ():
            with suppress(TooLargeError):
                found.append(self._score_within(form, self.most_branches))
        if self.algorithm.may_hash_text:
            found = [self.score(form.instance) for form in found]
        self.pool.admit([Candidate.of(form) for form in reversed(found)])
        return found
