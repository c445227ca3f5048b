"""Users' algorithms on a partition of any size: one exact score, and the search."""

import json
import re
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory

import advsearch
from benchmarks.measure import ROOT, command, report

BY_HAND = ("--algorithm", "random_order")


def _search(what: str, *flags: object) -> None:
    with TemporaryDirectory() as folder:
        done = command("--run", folder, *flags)
    ratio = re.findall(r"^trial .* best ([\d.]+)", done.output, re.MULTILINE)[-1]
    report(what, f"{ratio} in {done.seconds:.1f} s, {done.mebibytes:.0f} MiB")


def main() -> None:
    done = command("score", ROOT / "tests/samples/random-7.json", *BY_HAND, "--json")
    report("`score` on random-7.json", f"{json.loads(done.output)['ratio']} in {done.seconds:.1f} s")
    with TemporaryDirectory() as folder:
        harmless = Path(folder) / "harmless.json"  # A start turns greedy's worst instance off.
        advsearch.save(advsearch.Explicit({"p": Fraction(1)}, {"P": {"e": ["p"]}}), harmless)
        for parts in (3, 4, 5):
            flags = ("--parts", parts, "--budget", 8, *BY_HAND)
            _search(f"8 trials on {parts} parts", *flags)
            _search("the same by its own LP alone", *flags, "--from", harmless)
    _search("the first round on 6 parts", "--parts", 6, "--budget", 1, *BY_HAND)
