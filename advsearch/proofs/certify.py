"""`certify`: the least ratio, with a proof that the checker passes."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from advsearch.algorithms.algorithm import AlgorithmLike, as_our_errors
from advsearch.algorithms.question import Question
from advsearch.checker.command import check_text
from advsearch.model import limits
from advsearch.model.errors import InputError, SolverError, TooLargeError
from advsearch.model.files import CERTIFICATE, PROOF, to_document
from advsearch.model.numbers import as_count, as_seconds, fraction_text
from advsearch.model.settings.functions.function_class import FunctionClass
from advsearch.model.settings.setting import Setting, as_class
from advsearch.model.storage import PathLike, check_output, layout, write_text


@dataclass(frozen=True)
class Certificate:
    """No instance of its setting has a ratio under `lower_bound`, and `instance` has `ratio`.

    If it is not `finished`, time ran out. For an algorithm that returns values, `lower_bound` is then None.
    """

    instance: Any
    lower_bound: Any
    dual: dict[Any, Fraction] = field(repr=False)  # for the built-in greedy
    proof: Mapping[str, Any] | None = field(default=None, repr=False)  # for an algorithm
    finished: bool = True

    @property
    def ratio(self) -> Fraction:
        return self.instance.claim.ratio

    @property
    def optimal(self) -> bool:
        return self.lower_bound == self.ratio

    def document(self) -> dict[str, Any]:
        """Its JSON form."""
        claims = {
            "optimal": self.optimal,
            "lower_bound": None if self.lower_bound is None else fraction_text(self.lower_bound),
            "ratio": fraction_text(self.ratio),
        }
        instance = {"instance": to_document(self.instance)}
        if self.proof is not None:
            return {"format": PROOF} | claims | instance | dict(self.proof)
        dual = [{"step": t, "rival": h, "value": fraction_text(y)} for (t, h), y in self.dual.items()]
        return {"format": CERTIFICATE, "parts": self.instance.size} | claims | {"dual": dual} | instance

    def text(self) -> str:
        return layout(self.document()) + "\n"


def _asked(
    question: Question, parts: int | None, constraint: str | None, functions: FunctionClass
) -> dict[str, Any]:
    """The keys of a certificate that give its setting."""
    if (parts is None) == (constraint is None):
        raise InputError("give either `parts` or `constraint`")
    if question.setting:
        if question.setting.size > limits.PROOF_ELEMENTS:
            raise TooLargeError(f"`constraint`: a proof takes at most {limits.PROOF_ELEMENTS} elements")
        return question.setting.stored()
    if not functions.in_checker or functions.text not in ("coverage", "monotone"):
        raise InputError(
            "`parts` goes only with coverage and monotone, where a copy of an element does no harm; "
            "give a `constraint`, such as partition:2,2,2"
        )
    return {"parts": as_count(parts, "`parts`", 1, limits.PROOF_PARTS), "functions": functions.text}


def _for_algorithm(
    question: Question,
    asked: dict[str, Any],
    functions: FunctionClass,
    deadline: float,
    output: PathLike | None,
    tell: Callable[[str], None],
) -> Certificate:
    from advsearch.proofs.algorithm import Prover

    prover = Prover(question, asked.get("parts"), functions, deadline)

    def so_far() -> Certificate:
        assert prover.best is not None
        finished = prover.lower_bound is not None and prover.ratio - prover.lower_bound <= Fraction(1, 10**6)
        return Certificate(prover.best.instance, prover.lower_bound, {}, asked | prover.body, finished)

    try:
        prover.prove(tell)
        with as_our_errors():
            found = check_text(so_far().text(), tell, question.algorithm, question.versus)
    except KeyboardInterrupt:
        if output is not None and prover.best is not None:
            write_text(output, so_far().text())
        raise
    if not found["holds"]:
        raise SolverError(f"the checker rejects the proof, so none is written: {found['note']}")
    return so_far()


def certify(
    parts: int | None = None,
    *,
    output: PathLike | None = None,
    progress: Callable[[str], None] | None = None,
    algorithm: AlgorithmLike | None = None,
    constraint: str | None = None,
    functions: str | FunctionClass = "coverage",
    versus: AlgorithmLike | None = None,
    minutes: float | None = None,
) -> Certificate:
    """The least ratio under worst ties, with its proof, or an interval around it.

    `parts`: so many parts with any number of elements; 2 to 5 for the built-in greedy.
    `constraint`, `functions`: instead of `parts`, a fixed ground set; and the class, as for `search`.
    `algorithm`, `versus`: as for `score`. Whatever is not linear raises `AlgorithmError`, with its line.
    `minutes`: for an algorithm, stop with an interval once this time is up.
    `output`: a file for the certificate. For an algorithm, an interrupt leaves the interval there.
    `progress`: hears of each stage.

    >>> advsearch.certify(2).lower_bound
    Fraction(2, 3)
    >>> advsearch.certify(algorithm="greedy", constraint="cardinality:4,2", functions="monotone").lower_bound
    Fraction(3, 4)
    """
    deadline = time.time() + as_seconds(minutes)
    tell = progress or (lambda _: None)
    functions = as_class(functions)
    question = Question.of(algorithm, versus=versus)
    check_output(output, *question.files)
    if question.algorithm:
        question = replace(
            question, setting=None if constraint is None else Setting.of(constraint, functions)
        )
        asked = _asked(question, parts, constraint, functions)
        certificate = _for_algorithm(question, asked, functions, deadline, output, tell)
    elif constraint is not None or functions.text != "coverage" or minutes is not None:
        raise InputError("`constraint`, `functions` and `minutes` need an `algorithm`, such as random_order")
    else:
        from advsearch.proofs.greedy import least_ratio

        certificate = Certificate(*least_ratio(as_count(parts, "`parts`", 2, 5), tell))
    if output is not None:
        write_text(output, certificate.text())
    return certificate
