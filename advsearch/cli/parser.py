"""The commands and their flags."""

import argparse
import os
from typing import NoReturn

from advsearch.model.claims import TIE_RULES
from advsearch.model.errors import InputError
from advsearch.model.settings.setting import CLASSES, CONSTRAINTS


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _setting_flags(command: argparse.ArgumentParser) -> None:
    examples = ", ".join(kind.EXAMPLE for kind in CONSTRAINTS.values())
    classes = ", ".join(name.replace(":", ":C") for name in CLASSES)
    command.add_argument("--constraint", metavar="C", help=f"a fixed ground set, such as {examples}")
    command.add_argument("--functions", metavar="K", help=f"their class: {classes} (coverage)")


def _search_flags(search: argparse.ArgumentParser) -> None:
    add = search.add_argument
    add("--budget", type=int, default=5000, metavar="N", help="trials that the run holds in all (5000)")
    add("--run", default="runs/default", metavar="DIR", help="the run folder (runs/default)")
    add("--seed", type=int, metavar="S", help="the seed of all random choices (0)")
    add("--jobs", type=int, metavar="J", help="trials side by side; never changes the result (all cores)")
    add("--parts", metavar="M|A-B", help="only this size, or this range of sizes (from 3 upward)")
    add("--minutes", type=float, metavar="T", help="stop after the round in hand once this time is up")
    add("--from", dest="start", metavar="FILE", help="start from this instance, or from a folder of them")
    add("--max-elements", type=int, metavar="K", help="at most K elements in a part")
    add("--ties", metavar="RULE", help="worst (the default), best, first, last, random or clairvoyant")
    add(
        "--problem", metavar="NAME", help="coverage (the default) or welfare, item by item; see also --steady"
    )
    add("--steady", action="store_true", default=None, help="steady instances: the lowest bounds on welfare")
    add("--bidders", type=int, metavar="B", help="the bidders of a welfare instance (as many as items)")
    _setting_flags(search)
    add("--sampler", metavar="NAME", help="how Optuna chooses moves: tpe (the default) or random")
    add("--scheduler", metavar="ADDRESS", help="run trials and kernel blocks on this Dask cluster")


def parse(arguments: list[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="advsearch",
        allow_abbrev=False,
        description="Find, score exactly and certify bad instances for Random Order Greedy.",
        epilog="With no command it searches: advsearch --budget 5000 [--run DIR] [--seed S] [--jobs J] "
        "[--parts M|A-B] [--minutes T] [--from FILE]. 'advsearch COMMAND --help' lists every flag. "
        "Exit status: 0 done, 1 a false claim or a goal not reached, 2 bad input, 130 interrupted.",
    )
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(
        name: str, summary: str, *, output: bool = False, algorithm: bool = True
    ) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        sub.add_argument(
            "--json", action="store_true", help="only JSON on standard output, one object a line"
        )
        if algorithm:
            sub.add_argument(
                "--algorithm", metavar="FILE.py:FUNCTION", help="in place of greedy; or a gallery name"
            )
            sub.add_argument("--versus", metavar="G", help="compare with this algorithm, not the optimum")
        if output:
            sub.add_argument("-o", "--output", required=True, metavar="FILE", help="the file to write")
        return sub

    _search_flags(command("search", "search for instances of low ratio, or resume a run"))

    score = command("score", "the exact ratio of each file")
    score.add_argument("files", nargs="+", metavar="FILE")
    score.add_argument("--ties", choices=TIE_RULES, help="the tie rule (worst; random for an estimate)")
    score.add_argument("--estimate", type=int, metavar="N", help="only an estimate, from N sampled orders")
    score.add_argument("--seed", type=int, metavar="S", help="the seed of those orders (0)")

    show = command("show", "an instance with greedy's steps, or the bests of a run")
    show.add_argument("path", metavar="FILE|DIR")
    show.add_argument("--order", nargs="+", metavar="PART", help="the order of the parts, such as P2,P1,P3")
    show.add_argument("--ties", choices=TIE_RULES, help="the tie rule (that of the file's claim, or worst)")

    verify = command("verify", "check each file's claim, or a certificate, with the standalone checker")
    verify.add_argument("files", nargs="+", metavar="FILE")

    certify = command("certify", "find and prove the least ratio of greedy, or of an algorithm", output=True)
    certify.add_argument("--parts", type=int, metavar="M", help="of any size; 2 to 5 for the built-in greedy")
    _setting_flags(certify)
    certify.add_argument("--minutes", type=float, metavar="T", help="stop with an interval after this time")

    gallery = command("gallery", "list the algorithms that --algorithm knows by name", algorithm=False)
    gallery.add_argument("name", nargs="?", metavar="NAME", help="print the file that holds this one")

    shrink = command("shrink", "look for a small instance with a ratio under R", output=True)
    shrink.add_argument("file", metavar="FILE")
    shrink.add_argument("--below", required=True, metavar="R", help="a fraction or a decimal, such as 19/33")
    shrink.add_argument("--effort", type=int, default=1, metavar="N", help="search N times as long (1)")
    shrink.add_argument("--seed", type=int, default=0, metavar="S", help="the seed of all random choices (0)")

    report = command("report", "one HTML page about a finished or running search", output=True)
    report.add_argument("run", metavar="DIR")
    report.add_argument(
        "--parts", type=int, metavar="M", help="picture the best of this size (the best of all)"
    )

    export = command("export", "convert an instance, or write a standalone checker for it", output=True)
    export.add_argument("file", metavar="FILE")
    export.add_argument("--to", choices=("explicit", "latex", "checker", "lean"), required=True)

    if len(arguments) > 1 and arguments[0] == "--json" and arguments[1] in commands.choices:
        arguments = [arguments[1], "--json", *arguments[2:]]
    if not arguments or (arguments[0].startswith("-") and arguments[0] not in ("-h", "--help")):
        arguments = ["search", *arguments]
    args = parser.parse_args(arguments)
    # A shell leaves `~` as it is inside quotes and after `=`.
    for name in ("run", "start", "path", "file", "output"):
        if getattr(args, name, None):
            setattr(args, name, os.path.expanduser(getattr(args, name)))
    args.files = [os.path.expanduser(path) for path in getattr(args, "files", [])]
    return args
