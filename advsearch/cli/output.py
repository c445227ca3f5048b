"""Where a command's words go. With --json, standard output holds JSON alone."""

import json
import os
import sys
from argparse import Namespace
from collections.abc import Callable, Mapping
from fractions import Fraction

from advsearch.model.claims import NO_BOUND, TieRule
from advsearch.model.errors import AdvsearchError, FalseClaimError, UndecidedError
from advsearch.model.numbers import fraction_text
from advsearch.model.storage import blaming
from advsearch.views.words import as_flags, printable, steady_text


def complain(problem: object, status: int = 2) -> int:
    print(f"advsearch: {printable(as_flags(str(problem)))}", file=sys.stderr, flush=True)
    return status


def complain_of(error: AdvsearchError) -> int:
    """A false claim, or a ratio that is not known, is an answer. Every other error is bad input."""
    return complain(error, 1 if isinstance(error, FalseClaimError | UndecidedError) else 2)


def tell(line: str) -> None:
    """Progress."""
    print(printable(line), file=sys.stderr, flush=True)


def say(args: Namespace, *lines: str) -> None:
    """Text for a person."""
    for line in lines:
        print(printable(line), file=sys.stderr if args.json else sys.stdout, flush=True)


def _as_text(value: object) -> str:
    return fraction_text(value) if isinstance(value, Fraction) else str(value)


def reserve_standard_output(args: Namespace) -> None:
    """Keep it for `answer`. Whatever a user's algorithm prints, in any process, goes to standard error."""
    args.records = open(os.dup(1), "w", encoding="ascii")  # noqa: SIM115  It lasts as long as the process.
    os.dup2(2, 1)


def answer(args: Namespace, record: Mapping[str, object], *lines: str) -> None:
    """A result, as JSON or as text."""
    if args.json:
        print(json.dumps(record, default=_as_text), file=args.records, flush=True)
    else:
        say(args, *lines)


def code_record(args: Namespace) -> dict[str, str]:
    """The JSON keys that name the user's functions."""
    return {key: code.name for key in ("algorithm", "versus") if (code := getattr(args, key))}


def rule_record(args: Namespace, ties: TieRule, instance: object = None) -> dict[str, str]:
    """The JSON keys that say what a ratio is about."""
    record = {"ties": str(ties)} | code_record(args)
    if ties == "clairvoyant":
        record["note"] = NO_BOUND
    if constraint := getattr(instance, "constraint", None):
        record |= {"constraint": constraint, "functions": str(getattr(instance, "functions", ""))}
    return record


def steady_record(steady: bool | None, c: Fraction | None) -> dict[str, object]:
    """The JSON keys for steadiness, as far as it was decided."""
    record = {"steady": steady, "steady_ratio": c}
    return {key: value for key, value in record.items() if value is not None}


def say_steady(args: Namespace, c: Fraction | None) -> None:
    if c is not None:
        say(args, f"  {steady_text(c)}")


def wrote(args: Namespace) -> int:
    """The answer of a command that only writes a file."""
    whose = f", for {args.question.who}" if args.algorithm else ""
    answer(args, {"output": args.output} | code_record(args), f"Wrote {args.output}{whose}")
    return 0


def for_each_file(args: Namespace, handle: Callable[[Namespace, str], int]) -> int:
    """A bad file does not stop the others. The exit status is the worst one."""
    status = 0
    for path in args.files:
        try:
            with blaming(path):
                status = max(status, handle(args, path))
        except AdvsearchError as error:
            status = max(status, complain_of(error))
    return status
