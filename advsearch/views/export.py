"""`export`: an instance in another form. A false claim is never passed on."""

from dataclasses import dataclass, field
from pathlib import Path

from advsearch.algorithms.algorithm import AlgorithmLike
from advsearch.algorithms.question import Question
from advsearch.model.errors import InputError
from advsearch.model.expand import to_explicit
from advsearch.model.files import is_json, located, opened, to_text
from advsearch.model.instances import Instance, Symmetric, Values
from advsearch.model.numbers import quote
from advsearch.model.storage import PathLike, as_path, check_output, parse_json, read_text, write_text
from advsearch.proofs.script import checker_script
from advsearch.scoring.claims import confirm_claims
from advsearch.scoring.score import score_on
from advsearch.scoring.trace import trace_of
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


def _explicit_text(instance: Instance, question: Question) -> str:
    explicit: Instance = to_explicit(instance)
    confirm_claims(instance, question)
    if question.algorithm and not instance.algorithm:
        explicit = question.answered(explicit, score_on(explicit, question).ratio).instance
    return to_text(explicit)


def _latex_text(instance: Instance, question: Question) -> str:
    found = trace_of(instance, question)
    confirm_claims(instance, question, found.score)
    return latex_document(found, question)


def _checker_text(source: Instance | PathLike, instance: Instance, question: Question) -> str:
    symmetric = isinstance(instance, Symmetric)
    for_algorithm = bool(question.algorithm or instance.algorithm)
    modules = []
    if instance.ratio is not None or instance.steady or not for_algorithm:
        modules.append("symmetric" if symmetric else "explicit")
    if for_algorithm:
        modules += ["orbits", "algorithm"] if symmetric else ["algorithm"]
    if isinstance(instance, Values):
        modules = ["values"]
    if not isinstance(source, Instance):
        text = read_text(located(source))
        if not text or not is_json(text):
            raise InputError("the checker reads only JSON, and a CSV file makes no claim")
        if "dual" in parse_json(text):
            modules.append("certificate")
    return checker_script(modules)


def export(
    instance: Instance | PathLike,
    to: str,
    output: PathLike | None = None,
    *,
    algorithm: AlgorithmLike | None = None,
    versus: AlgorithmLike | None = None,
) -> Document:
    """An instance in another form. Raises `FalseClaimError`, and writes nothing, if a claim in it is false.

    `instance`, `algorithm`, `versus`: as for `score`.
    `to`: "explicit" for JSON, "latex" for a document with the statement and the steps, or "checker" for a
        standalone script that checks the claims.
    `output`: a file for the text.

    >>> "frac{7}{12}" in advsearch.export("paper-7-12", "latex").text
    True
    """
    if to not in ("explicit", "latex", "checker"):
        raise InputError(f"`to`: {quote(to)} is not one of explicit, latex, checker")
    question = Question.of(algorithm, versus=versus)
    check_output(output, instance, *question.files)
    with opened(instance) as loaded:
        if to == "checker":
            return delivered(_checker_text(instance, loaded, question), output)
        question.require_code_for(loaded)
        text = _latex_text(loaded, question) if to == "latex" else _explicit_text(loaded, question)
    return delivered(text, output)
