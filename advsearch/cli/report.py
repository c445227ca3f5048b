"""The `report` command."""

from argparse import Namespace

from advsearch.cli.output import wrote
from advsearch.views.report import report


def main(args: Namespace) -> int:
    report(args.run, args.output, parts=args.parts, algorithm=args.algorithm, versus=args.versus)
    return wrote(args)
