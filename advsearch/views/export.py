"""`export`: an instance in another form. A false claim is never passed on."""

from dataclasses import dataclass, field
from pathlib import Path

from advsearch.model.errors import InputError
from advsearch.model.expand import to_explicit
from advsearch.model.files import is_json, located, opened, to_text
from advsearch.model.instances import Instance, Symmetric, claiming, claims_steady
from advsearch.model.numbers import quote
from advsearch.model.storage import PathLike, as_path, check_output, parse_json, read_text, write_text
from advsearch.proofs.script import checker_script
from advsearch.scoring.algorithms.algorithm import Algorithm, AlgorithmLike, as_algorithm
from advsearch.scoring.claims import confirm_claims, require_algorithm
from advsearch.scoring.score import score
from advsearch.scoring.trace import trace
from advsearch.views.latex import latex_document


@dataclass(frozen=True)
class Document:
    """The text of an export or a report, and the file that it was written to, if any."""

    text: str = field(repr=False)
    path: Path | None = None

    def __str__(self) -> str:
        return self.text


def delivered(text: str, output: PathLike | None) -> Document:
    if output is None:
        return Document(text)
    write_text(output, text)
    return Document(text, as_path(output))


def _explicit_text(instance: Instance, algorithm: Algorithm | None) -> str:
    explicit: Instance = to_explicit(instance)
    confirm_claims(instance, algorithm)
    if algorithm and not instance.algorithm:
        result = score(explicit, algorithm=algorithm)
        explicit = claiming(explicit, result.ratio, result.ties, algorithm.name).instance
    return to_text(explicit)


def _latex_text(instance: Instance, algorithm: Algorithm | None) -> str:
    found = trace(instance, algorithm=algorithm)
    confirm_claims(instance, algorithm, found.score)
    return latex_document(found, algorithm)


def _checker_text(source: Instance | PathLike, instance: Instance, algorithm: Algorithm | None) -> str:
    symmetric = isinstance(instance, Symmetric)
    for_algorithm = bool(algorithm or instance.algorithm)
    modules = []
    if instance.ratio is not None or claims_steady(instance) or not for_algorithm:
        modules.append("symmetric" if symmetric else "explicit")
    if for_algorithm:
        modules += ["orbits", "algorithm"] if symmetric else ["algorithm"]
    if not isinstance(source, Instance):
        text = read_text(located(source))
        if not text or not is_json(text):
            raise InputError("the checker reads only JSON, and a table makes no claim")
        if "dual" in parse_json(text):
            modules.append("certificate")
    return checker_script(modules)


def export(
    instance: Instance | PathLike,
    to: str,
    output: PathLike | None = None,
    *,
    algorithm: AlgorithmLike | None = None,
) -> Document:
    """The instance as "explicit" JSON, or as a "latex" document with the statement and greedy's steps.

    With an `algorithm`, the claim or statement is about that. Raises `FalseClaimError`, and writes nothing,
    if a claim in the instance is false.
    """
    if to not in ("explicit", "latex", "checker"):
        raise InputError(f"`to`: {quote(to)} is not one of explicit, latex, checker")
    own = as_algorithm(algorithm)
    check_output(output, instance, own and own.file)
    with opened(instance) as loaded:
        if to == "checker":
            return delivered(_checker_text(instance, loaded, own), output)
        require_algorithm(loaded, own)
        text = _latex_text(loaded, own) if to == "latex" else _explicit_text(loaded, own)
    return delivered(text, output)
