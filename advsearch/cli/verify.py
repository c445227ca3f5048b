"""The `verify` command."""

from argparse import Namespace

from advsearch.cli.output import answer, for_each_file, say_steady, tell
from advsearch.proofs.verify import verify


def _verify_file(args: Namespace, path: str) -> int:
    verdict = verify(
        path, algorithm=args.algorithm, versus=args.versus, progress=lambda line: tell(f"{path}: {line}")
    )
    known = {key: value for key, value in vars(verdict).items() if value is not None}
    answer(args, {"file": path, "ratio": None} | known, f"{path}: {verdict.note}")
    say_steady(args, verdict.steady_ratio)
    return 0 if verdict.holds else 1


def main(args: Namespace) -> int:
    return for_each_file(args, _verify_file)
