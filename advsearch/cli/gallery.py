"""The `gallery` command."""

from argparse import Namespace

from advsearch.algorithms.catalogue import catalogue
from advsearch.cli.output import answer
from advsearch.model.errors import InputError
from advsearch.model.numbers import quote


def main(args: Namespace) -> int:
    entries = catalogue()
    if args.name is None:
        for entry in entries.values():
            record = {key: value for key, value in entry._asdict().items() if key != "file"}
            answer(args, record, f"{entry.name}: {entry.summary}", f"  {entry.guarantee}. {entry.source}")
    elif args.name in entries:
        code = entries[args.name].file.read_text("utf-8")
        answer(args, {"name": args.name, "code": code}, *code.splitlines())
    else:
        raise InputError(f"the gallery has no {quote(args.name)}; it has {', '.join(entries)}")
    return 0
