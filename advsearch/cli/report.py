"""The `report` command. It takes no lock, so the search may be running."""

from argparse import Namespace
from pathlib import Path

from advsearch.cli.output import answer, check_output
from advsearch.model.storage import blaming, write_text
from advsearch.searching.checkpoint import FILE_NAME, read_checkpoint
from advsearch.searching.folder import Bests
from advsearch.views.report import report_page


def main(args: Namespace) -> int:
    folder = Path(args.run)
    check_output(args.output, *map(str, [*folder.glob("*.json"), *folder.glob("*.log")]))
    with blaming(folder):
        # The checkpoint first: the bests are never behind it.
        checkpoint = read_checkpoint(folder) if (folder / FILE_NAME).is_file() else None
        write_text(args.output, report_page(Bests(folder), checkpoint, args.parts))
    answer(args, {"output": args.output}, f"Wrote {args.output}")
    return 0
