"""The `export` command. A false claim is never passed on."""

from argparse import Namespace

from advsearch.cli.output import answer, check_output, complain
from advsearch.cli.score import check_claim
from advsearch.errors import UndecidedError
from advsearch.model.expand import to_explicit
from advsearch.model.files import load, to_text
from advsearch.model.storage import blaming, write_text
from advsearch.scoring.score import Score, score
from advsearch.scoring.trace import trace
from advsearch.views.latex import latex_document


def main(args: Namespace) -> int:
    check_output(args.output, args.file)
    with blaming(args.file):
        instance = load(args.file)
        result: Score | None
        try:
            if args.to == "latex":
                found = trace(instance, instance.ties)
                text, result = latex_document(instance, found), found.score
            else:
                text = to_text(to_explicit(instance))
                result = None if instance.ratio is None else score(instance, ties=instance.ties)
        except UndecidedError as error:
            return complain(f"{args.file}: {error}", 1)
    if result is not None and check_claim(args, args.file, instance, result):
        return 1
    write_text(args.output, text)
    answer(args, {"output": args.output}, f"Wrote {args.output}")
    return 0
