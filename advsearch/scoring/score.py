"""The exact score of any instance."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from advsearch.model.display import Displayed
from advsearch.model.errors import TooLargeError, UndecidedError, within_memory
from advsearch.model.expand import to_explicit
from advsearch.model.files import opened
from advsearch.model.instances import Explicit, Instance, Symmetric, TieRule, check_ties
from advsearch.model.numbers import decimal_text, fraction_text
from advsearch.model.progress import listening
from advsearch.model.set_function import SetFunction
from advsearch.model.storage import PathLike
from advsearch.parallel.local import Workers
from advsearch.scoring.algorithms.algorithm import Algorithm, AlgorithmLike, HiddenRandomness, as_algorithm
from advsearch.scoring.algorithms.replay import explore, explore_for_claim
from advsearch.scoring.algorithms.set_functions import FunctionOracle, checked_optimum, greedy_on
from advsearch.scoring.algorithms.tree import CallTree
from advsearch.scoring.explicit.choose import solved
from advsearch.scoring.explicit.incidence import Group, split
from advsearch.scoring.explicit.optimum import best_choice
from advsearch.scoring.symmetric.decide import steady_ratio_of, walk_of
from advsearch.scoring.symmetric.steps import Walk

# Up to here `score` says whether a symmetric instance is steady, even if it does not claim to be.
_STEADY_UNASKED_PARTS = 20
# Up to here, expanding is quicker than loading the compiled kernels.
_TINY_PARTS = 4


@dataclass(frozen=True)
class Score(Displayed):
    """Greedy's expected value under a tie rule, and the best value of one element per part.

    If `algorithm` names one, `greedy` is that algorithm's expected value. A score is `exact` unless it rests
    on a set function that returned floats, whose rounding may have made or broken ties.

    For a symmetric instance, `steady` says whether it is; None means that this was not decided. If it is,
    `steady_ratio` is the c of docs/welfare.md. With ties, c may exceed `ratio`, and only c bounds welfare.
    `notes` warn of an algorithm whose calls tell the tie rule more than its author may have meant.
    """

    greedy: Fraction
    optimum: Fraction
    ties: TieRule
    algorithm: str | None = None
    exact: bool = True
    steady: bool | None = field(default=None, compare=False)
    steady_ratio: Fraction | None = field(default=None, compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False, repr=False)

    @property
    def ratio(self) -> Fraction:
        return self.greedy / self.optimum


def optimum_of(groups: Sequence[Group]) -> int:
    return sum(best_choice(group.incidence).value for group in groups)


def score_explicit(instance: Explicit, ties: TieRule) -> Score:
    groups, unit = split(instance)
    greedy = sum(solved(group.incidence, ties).expected_value() for group in groups)
    return Score(greedy * unit, optimum_of(groups) * unit, ties)


def score_tree(instance: Explicit, algorithm: Algorithm, tree: CallTree) -> Score:
    groups, unit = split(instance)
    return Score(tree.expected_value, optimum_of(groups) * unit, tree.ties, algorithm.name, notes=tree.notes)


def _score_function(instance: SetFunction, ties: TieRule, algorithm: Algorithm | None) -> Score:
    check_ties(ties)
    oracle = FunctionOracle(instance)
    if algorithm is None:
        return Score(greedy_on(oracle, ties), checked_optimum(oracle), ties, exact=not oracle.slack)
    try:
        tree = explore(algorithm, oracle, ties)
    except HiddenRandomness:  # The draws may be the set function's, whose values are all known by now.
        tree = explore(algorithm, oracle, ties)
    optimum = checked_optimum(oracle)
    return Score(tree.expected_value, optimum, ties, algorithm.name, not oracle.slack, notes=tree.notes)


def _ratio_from(instance: Symmetric, walk: Walk, ties: TieRule) -> Score:
    """The score from a walk. Only a strict lead at every step settles it without expansion."""
    if walk.verdict == "strict":
        return Score(Fraction(sum(walk.gains)), Fraction(walk.total), ties)
    try:
        return score_explicit(to_explicit(instance), ties)
    except TooLargeError as error:
        leads = walk.leads
        if walk.verdict == "beaten":
            step = next(step for step, lead in enumerate(leads) if lead < 0)
            raise UndecidedError(
                f"the ratio is not known: a rival beats the intended element at step {step}, so following "
                f"the intended elements says nothing ({error})"
            ) from None
        bound = Fraction(sum(walk.gains), walk.total)
        raise UndecidedError(
            f"the ratio is not known: a rival ties with the intended element at step {leads.index(0)} "
            f"({error}). Under worst ties it is at most {fraction_text(bound)} <= {decimal_text(bound)}",
            bound,
        ) from None


def _steadiness(
    instance: Symmetric, walk: Walk, workers: Workers | None, curious: bool
) -> tuple[bool | None, Fraction | None]:
    """A score's `steady` and `steady_ratio`."""
    if not instance.steady and not (curious and instance.parts <= _STEADY_UNASKED_PARTS):
        return None, None
    try:
        c = steady_ratio_of(instance, walk, workers)
    except TooLargeError:
        if instance.steady:
            raise
        return None, None
    return c is not None, c


def score_walk(
    instance: Symmetric, walk: Walk, ties: TieRule, workers: Workers | None = None, *, curious: bool = False
) -> Score:
    """The score, with steadiness if the instance claims it. If `curious`, also where that is quick."""
    steady, c = _steadiness(instance, walk, workers, curious)
    try:
        return replace(_ratio_from(instance, walk, ties), steady=steady, steady_ratio=c)
    except UndecidedError as error:
        error.steady = steady
        error.steady_ratio = c
        raise


def score_on(
    instance: Instance, ties: TieRule, workers: Workers | None, algorithm: Algorithm | None = None
) -> Score:
    """`score`, with a symmetric instance's blocks sent to `workers`. It decides only a claimed steadiness."""
    check_ties(ties)
    if algorithm is not None:
        explicit = to_explicit(instance)
        return score_tree(explicit, algorithm, explore_for_claim(algorithm, explicit, ties))
    if isinstance(instance, Symmetric) and (instance.parts > _TINY_PARTS or instance.steady):
        return score_walk(instance, walk_of(instance, workers), ties, workers)
    return score_explicit(to_explicit(instance), ties)


def score(
    instance: Instance | SetFunction | PathLike,
    *,
    ties: TieRule = "worst",
    algorithm: AlgorithmLike | None = None,
    progress: Callable[[str], None] | None = None,
) -> Score:
    """The exact score of Random Order Greedy, or of your own `algorithm`. Any claim is ignored.

    The work is exponential in the number of parts. Raises `TooLargeError` past the stated limits, and
    `UndecidedError` for a symmetric instance that has no strict lead and is too large to expand. For a
    `SetFunction`, raises `InputError` if its values show that it is not monotone and submodular. `progress`
    hears of long work, possibly from another thread.
    """
    own = as_algorithm(algorithm)
    if isinstance(instance, SetFunction):
        with listening(progress):
            return _score_function(instance, ties, own)
    with listening(progress), opened(instance) as loaded:
        if isinstance(loaded, Symmetric) and own is None:
            check_ties(ties)
            with within_memory():
                return score_walk(loaded, walk_of(loaded), ties, curious=True)
        try:
            with within_memory():
                return score_on(loaded, ties, None, own)
        except TooLargeError as error:
            if own:
                raise
            raise TooLargeError(f"{error}. Sampling orders with `estimate` goes much further") from None
