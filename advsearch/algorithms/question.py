"""What is being asked of an instance."""

from dataclasses import dataclass
from fractions import Fraction

from advsearch.algorithms.algorithm import Algorithm, AlgorithmLike, as_algorithm
from advsearch.model.claims import AlgorithmClaim, Claim, TieRule, check_ties
from advsearch.model.errors import InputError
from advsearch.model.instances import Instance, Scored, claiming


@dataclass(frozen=True)
class Question:
    """The ratio of this `algorithm`, or of the built-in greedy, under these `ties`."""

    algorithm: Algorithm | None = None
    ties: TieRule = "worst"

    def __post_init__(self) -> None:
        check_ties(self.ties)
        if self.algorithm and self.ties == "clairvoyant":
            raise InputError(
                "`ties`: clairvoyant is defined only for the built-in greedy, not for an `algorithm`"
            )

    @staticmethod
    def of(algorithm: AlgorithmLike | None, ties: TieRule = "worst") -> "Question":
        """From the arguments of a public function."""
        return Question(as_algorithm(algorithm), ties)

    @property
    def name(self) -> str | None:
        return self.algorithm.name if self.algorithm else None

    @property
    def code(self) -> Algorithm:
        """Of a question that is known to be about an algorithm."""
        assert self.algorithm is not None
        return self.algorithm

    @property
    def files(self) -> list[str | None]:
        """Those that no output may replace."""
        return [self.algorithm.file] if self.algorithm else []

    def answered(self, instance: Instance, ratio: Fraction) -> Scored:
        """The instance with this exact ratio as its one claim."""
        return claiming(instance, ratio, self.ties, self.name)

    def obstacle(self, claim: Claim | None) -> str | None:
        """Why the claim cannot be checked with the code at hand, if it cannot."""
        if not isinstance(claim, AlgorithmClaim) or claim.name == self.name:
            return None
        instead = f", not {self.name}" if self.name else ""
        return f"its claim is for the algorithm {claim.name}{instead}; give that function as `algorithm`"

    def require_code_for(self, instance: Instance) -> None:
        """For work that needs every claim checked."""
        if reason := self.obstacle(instance.algorithm):
            raise InputError(reason)
