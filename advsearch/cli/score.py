"""The `score` command."""

from argparse import Namespace

from advsearch.cli.output import answer, complain, for_each_file, say, ties_record
from advsearch.errors import UndecidedError
from advsearch.model.files import load
from advsearch.model.instances import Instance
from advsearch.model.numbers import fraction_text
from advsearch.scoring.score import Score, score
from advsearch.views.words import ratio_text, ties_text


def check_claim(args: Namespace, path: str, instance: Instance, result: Score) -> int:
    """Recompute the file's claim under its own tie rule, and return the exit status."""
    if instance.ratio is None:
        return 0
    ratio = result.ratio if result.ties == instance.ties else score(instance, ties=instance.ties).ratio
    if ratio != instance.ratio:
        claim, truth = fraction_text(instance.ratio), fraction_text(ratio)
        return complain(
            f"{path}: its claim of {claim} is false: it has {truth} under {ties_text(instance.ties)}", 1
        )
    if result.ties != instance.ties:
        say(args, f"{path}: its claim of {ratio_text(ratio)} holds under {ties_text(instance.ties)}")
    return 0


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
        result = score(instance, ties=args.ties)
    except UndecidedError as error:
        answer(args, record | {"worst_upper_bound": error.upper_bound, "note": str(error)})
        return complain(f"{path}: {error}", 1)
    record |= {"ratio": result.ratio, "greedy": result.greedy, "optimum": result.optimum}
    answer(
        args,
        record | ties_record(args.ties),
        f"{path}: ratio {ratio_text(result.ratio)} ({ties_text(args.ties)}; "
        f"greedy {fraction_text(result.greedy)}, optimum {fraction_text(result.optimum)})",
    )
    return check_claim(args, path, instance, result)


def main(args: Namespace) -> int:
    return for_each_file(args, _score_file)
