"""The `export` command."""

from argparse import Namespace

from advsearch.cli.output import answer, check_output
from advsearch.model.expand import to_explicit
from advsearch.model.files import load, save
from advsearch.model.storage import blaming


def main(args: Namespace) -> int:
    check_output(args.output, args.file)
    with blaming(args.file):
        save(to_explicit(load(args.file)), args.output)
    answer(args, {"output": args.output}, f"Wrote {args.output}")
    return 0
