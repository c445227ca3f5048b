"""The three things that an instance can claim. Each confirms itself with a `Judge`, and is never trusted."""

from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar, Literal, Protocol, get_args

from advsearch.model import limits
from advsearch.model.errors import FalseClaimError, InputError
from advsearch.model.fields import as_name
from advsearch.model.numbers import fraction_text, parse_number, quote, ratio_text

TieRule = Literal["worst", "best", "first", "last", "random", "clairvoyant"]
TIE_RULES: tuple[TieRule, ...] = get_args(TieRule)
NO_BOUND = "no bound on any real algorithm"


def check_ties(rule: object) -> None:
    if rule not in TIE_RULES:
        raise InputError(f"ties: {quote(rule)} is not one of {', '.join(TIE_RULES)}")


def ties_text(ties: TieRule, algorithm: str | None = None) -> str:
    rule = f"{ties} ties" + (f", {NO_BOUND}" if ties == "clairvoyant" else "")
    return f"{algorithm}, {rule}" if algorithm else rule


def matchup(name: str, versus: str | None) -> str:
    return f"{name} versus {versus}" if versus else name


class Judge(Protocol):
    """Knows the exact truth about one instance."""

    def greedys_ratio(self, ties: TieRule) -> Fraction: ...

    def algorithms_ratio(self, ties: TieRule) -> Fraction: ...

    def steady_ratio(self) -> Fraction | None: ...


def _compare(claimed: Fraction, truth: Fraction, who: str, ties: TieRule) -> Fraction:
    if truth != claimed:
        raise FalseClaimError(
            f"its claim of {fraction_text(claimed)} is false: "
            f"{who} has {fraction_text(truth)} under {ties} ties"
        )
    return truth


@dataclass(frozen=True)
class GreedyClaim:
    ratio: Fraction
    ties: TieRule
    name: ClassVar[None] = None
    who: ClassVar[None] = None

    def confirm(self, judge: Judge) -> Fraction:
        return _compare(self.ratio, judge.greedys_ratio(self.ties), "it", self.ties)

    def describe(self) -> str:
        return f"its claim for greedy of {ratio_text(self.ratio)} holds under {ties_text(self.ties)}"


@dataclass(frozen=True)
class AlgorithmClaim:
    """A claim about a user's own algorithm. The name is only a label: no code is ever found by it.

    With `versus`, the ratio is to the expected value of that other algorithm, in place of the optimum.
    """

    name: str
    ratio: Fraction
    ties: TieRule = "worst"
    versus: str | None = None

    def __post_init__(self) -> None:
        check_ties(self.ties)
        object.__setattr__(self, "name", as_name(self.name, "algorithm.name"))
        ratio = parse_number(self.ratio, "algorithm.ratio", limits.CLAIM_DIGITS, signed=True)
        object.__setattr__(self, "ratio", ratio)
        if self.versus is not None:
            object.__setattr__(self, "versus", as_name(self.versus, "algorithm.versus"))

    @property
    def who(self) -> str:
        """The name, with that of the other algorithm."""
        return matchup(self.name, self.versus)

    def confirm(self, judge: Judge) -> Fraction:
        """The true ratio. Raises `FalseClaimError` unless that is the one claimed."""
        return _compare(self.ratio, judge.algorithms_ratio(self.ties), self.who, self.ties)

    def describe(self) -> str:
        """In words, once it is confirmed."""
        return f"its claim of {ratio_text(self.ratio)} holds ({ties_text(self.ties, self.who)})"


@dataclass(frozen=True)
class SteadyClaim:
    FALSE: ClassVar[str] = "its claim to be steady is false"

    def confirm(self, judge: Judge) -> Fraction:
        """Returns the c of docs/welfare.md."""
        c = judge.steady_ratio()
        if c is None:
            raise FalseClaimError(self.FALSE)
        return c

    def describe(self) -> str:
        return "its claim to be steady holds"


Claim = GreedyClaim | AlgorithmClaim | SteadyClaim
