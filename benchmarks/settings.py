"""Other settings: the search and the proof, each against the known least ratios."""

import json
import statistics
import time
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import advsearch
from benchmarks.measure import ROOT, command, report

KNOWN = json.loads((ROOT / "tests/samples/least-ratios.json").read_text())
LARGE = ["greedy", "cardinality:10,5", "monotone", "2101/3125"]
SEARCHED = [
    LARGE,
    ["swap_search", "cardinality:6,3", "monotone", "3/5"],
    ["random_order", "partition:2,2,2,2", "coverage", "31/49"],
    ["greedy", "cardinality:12,3", "monotone", "19/27"],
]
PROVED: list[list[Any]] = [
    LARGE,
    ["random_order", "partition:2,2,2", "monotone", "7/11"],
    ["random_order", 3, "coverage", "7/12"],
    ["random_order", 3, "monotone", "7/12"],
    ["random_rotation", 5, "coverage", "8/15"],
]
_MOST_TRIALS = 300


def _options(who: str, ground: str | int, functions: str) -> dict[str, Any]:
    code = dict(zip(("algorithm", "versus"), who.split(" versus "), strict=False))
    return code | {"parts" if isinstance(ground, int) else "constraint": ground, "functions": functions}


def _until_reached(row: list[Any], **more: Any) -> tuple[int, float, Fraction]:
    """The trials and the seconds until the search is within 10^-6, and where it then stands."""
    start = time.perf_counter()
    with TemporaryDirectory() as folder:
        for budget in range(10, _MOST_TRIALS + 1, 10):
            ratio = advsearch.search(budget, run=folder, **_options(*row[:3]), **more).ratio or Fraction(0)
            if ratio - Fraction(row[3]) < 1e-6:
                break
    return budget, time.perf_counter() - start, ratio


def searches() -> None:
    results = [_until_reached(row) for row in KNOWN]
    reached = sum(ratio - Fraction(row[3]) < 1e-6 for row, (*_, ratio) in zip(KNOWN, results, strict=True))
    slowest = f"at most {max(r[0] for r in results)} trials and {max(r[1] for r in results):.0f} s"
    report(f"{len(KNOWN)} known least ratios", f"{reached} reached, in {slowest}")
    for row in SEARCHED:
        trials, seconds, ratio = _until_reached(row)
        report(" ".join(row[:3]), f"{ratio} in {trials} trials and {seconds:.0f} s")


def samplers() -> None:
    for row in (
        ["swap_search", "cardinality:5,3", "monotone", "5/7"],
        ["flip_search", "free:4", "submodular", "1/3"],
    ):
        for sampler in ("tpe", "random"):
            trials = [_until_reached(row, sampler=sampler, seed=seed, jobs=1)[0] for seed in range(10)]
            error = statistics.stdev(trials) / len(trials) ** 0.5
            report(f"{' '.join(row[:3])}, {sampler}", f"{statistics.mean(trials):.0f} ± {error:.0f} trials")


def _prove(row: list[Any]) -> tuple[float, float]:
    """Seconds and MiB. The command includes the check."""
    flags = [word for name, value in _options(*row[:3]).items() for word in (f"--{name}", value)]
    with TemporaryDirectory() as folder:
        done = command("certify", *flags, "-o", Path(folder) / "proof.json", "--json")
    if json.loads(done.output)["lower_bound"] != row[3]:
        raise RuntimeError(f"{row}: {done.output}")
    return done.seconds, done.mebibytes


def proofs() -> None:
    times = [_prove(row)[0] for row in KNOWN]
    report(
        f"{len(KNOWN)} known least ratios",
        f"median {statistics.median(times):.1f} s, at most {max(times):.0f} s",
    )
    for row in PROVED:
        report(" ".join(map(str, row)), "{:.0f} s, {:.0f} MiB".format(*_prove(row)))
