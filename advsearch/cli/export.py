"""The `export` command."""

from argparse import Namespace

from advsearch.cli.output import wrote
from advsearch.views.export import export


def main(args: Namespace) -> int:
    export(args.file, args.to, args.output, algorithm=args.algorithm, versus=args.versus)
    return wrote(args)
