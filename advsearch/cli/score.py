"""The `score` command."""

from argparse import Namespace

from advsearch.cli.output import answer, for_each_file, rule_record, say, say_steady, steady_record
from advsearch.model.errors import FalseClaimError, InputError, UndecidedError
from advsearch.model.files import load
from advsearch.model.instances import Instance, claims_steady
from advsearch.scoring.claims import NOT_STEADY, confirm_claims, unchecked_claim
from advsearch.scoring.score import Score, score
from advsearch.views.words import as_flags, ratio_text, remarks, score_text, ties_text


def check_claims(args: Namespace, path: str, instance: Instance, result: Score) -> None:
    confirm_claims(instance, args.algorithm, result)
    if instance.ratio is not None and (result.ties != instance.ties or result.algorithm):
        whose = "its claim for greedy" if result.algorithm else "its claim"
        say(args, f"{path}: {whose} of {ratio_text(instance.ratio)} holds under {ties_text(instance.ties)}")
    if reason := unchecked_claim(instance, args.algorithm):
        say(args, f"{path}: unchecked: {as_flags(reason)}")
    elif (claim := instance.algorithm) and claim.ties != result.ties:
        say(
            args,
            f"{path}: its claim of {ratio_text(claim.ratio)} holds ({ties_text(claim.ties, claim.name)})",
        )


def claim_record(args: Namespace, instance: Instance) -> dict[str, object]:
    unchecked = instance.algorithm and unchecked_claim(instance, args.algorithm)
    return {"unchecked": instance.algorithm.name} if instance.algorithm and unchecked else {}


def _score_file(args: Namespace, path: str) -> int:
    instance = load(path)
    record: dict[str, object] = {
        "file": path,
        "ratio": None,
        "greedy": None,
        "optimum": None,
        "ties": args.ties,
    }
    try:
        result = score(instance, ties=args.ties, algorithm=args.algorithm)
    except UndecidedError as error:
        record |= steady_record(error.steady, error.steady_ratio)
        answer(args, record | {"worst_upper_bound": error.upper_bound, "note": str(error)})
        say_steady(args, error.steady_ratio)
        if claims_steady(instance) and not error.steady:
            raise FalseClaimError(f"{NOT_STEADY}, and {error}") from None
        raise
    record |= {"ratio": result.ratio, "greedy": result.greedy, "optimum": result.optimum}
    record |= steady_record(result.steady, result.steady_ratio)
    record |= {"notes": result.notes} if result.notes else {}
    answer(
        args,
        record | rule_record(args.ties, result.algorithm) | claim_record(args, instance),
        f"{path}: {score_text(result)}",
    )
    say(args, *(f"  {line}" for line in remarks(result)))
    check_claims(args, path, instance, result)
    return 0


def main(args: Namespace) -> int:
    if args.estimate is None:
        if args.seed is not None:
            raise InputError("--seed is for --estimate; an exact score draws nothing")
        args.ties = args.ties or "worst"
        return for_each_file(args, _score_file)
    if args.algorithm:
        raise InputError("--estimate is for the built-in greedy, and cannot go with --algorithm")
    from advsearch.cli.estimate import estimate_file  # It loads numba and HiGHS.

    return for_each_file(args, estimate_file)
