"""`verify`: the standalone checker, called from Python."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory

from advsearch.checker.command import check_file
from advsearch.model.errors import ConflictingClaims
from advsearch.model.files import is_json, load, located, to_text
from advsearch.model.instances import Instance, TieRule
from advsearch.model.storage import PathLike, blaming, layout, read_text, write_text
from advsearch.proofs.certify import Certificate
from advsearch.scoring.algorithms.algorithm import Algorithm, AlgorithmLike, as_algorithm, as_our_errors
from advsearch.scoring.claims import require_algorithm
from advsearch.scoring.score import score


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """Whether every claim is proved, and in `note` what was proved or found false."""

    holds: bool
    note: str
    ratio: Fraction | None = None  # the true one, whatever is claimed
    ties: TieRule | None = None
    algorithm: str | None = None  # None for the built-in greedy
    # For an instance that is proved steady: the c of docs/welfare.md.
    steady: bool | None = None
    steady_ratio: Fraction | None = None
    # For a certificate that holds.
    lower_bound: Fraction | None = None
    optimal: bool | None = None


def _verify_file(path: Path, algorithm: Algorithm | None, progress: Callable[[str], None]) -> Verdict:
    with as_our_errors():
        return Verdict(**check_file(str(path), progress, algorithm))


def _refuse_early(instance: Instance, algorithm: Algorithm | None) -> None:
    """The scorer names an algorithm's mistakes more closely, and soon sees if it has too many branches."""
    require_algorithm(instance, algorithm)
    if algorithm:
        score(instance, ties=instance.algorithm.ties if instance.algorithm else "worst", algorithm=algorithm)


def _verify_text(text: str, algorithm: Algorithm | None, progress: Callable[[str], None]) -> Verdict:
    with TemporaryDirectory() as folder:
        path = Path(folder) / "claim.json"
        write_text(path, text)
        return _verify_file(path, algorithm, progress)


def verify(
    claim: Instance | Certificate | PathLike,
    *,
    algorithm: AlgorithmLike | None = None,
    progress: Callable[[str], None] | None = None,
) -> Verdict:
    """Check every claim of an instance, a certificate or a file, by code that the scorer does not share.

    A false or missing claim gives `holds=False`. Raises `InputError` if it cannot be checked, as when the
    claim is for an `algorithm` that is not given. `progress` hears of long work.
    """
    own = as_algorithm(algorithm)
    progress = progress or (lambda _: None)
    if isinstance(claim, Certificate):
        return _verify_text(layout(claim.document()), own, progress)
    if isinstance(claim, Instance):
        _refuse_early(claim, own)
        return _verify_text(to_text(claim), own, progress)
    with blaming(claim):
        path = located(claim)
        with suppress(ConflictingClaims):  # The checker says which of them is false.
            instance = load(claim)  # This reader names the place of a fault more closely than the checker's.
            _refuse_early(instance, own)
            if not is_json(read_text(path)):
                return _verify_text(to_text(instance), own, progress)
        return _verify_file(path, own, progress)
