"""Optuna's sampler against random choice of the same moves, and Optuna alone with no LP."""

from fractions import Fraction
from statistics import mean, stdev
from tempfile import TemporaryDirectory
from typing import Any

import joblib
import optuna

import advsearch
from advsearch.searching.steering import quiet_optuna
from benchmarks.measure import report

SEEDS = range(6)
SEARCHES: dict[str, dict[str, Any]] = {
    "symmetric, 14 parts, 400 trials": {"budget": 400, "parts": 14},
    "3 elements a part, 3 parts, 100 trials": {"budget": 100, "parts": 3, "max_elements": 3},
}


def _searched(options: dict[str, Any], sampler: str, seed: int) -> float:
    with TemporaryDirectory() as folder:
        return float(advsearch.search(run=folder, sampler=sampler, seed=seed, jobs=1, **options).ratio or 1)


def _plain_ratio(trial: optuna.Trial) -> float:
    """Optuna sets every weight and incidence of 4 parts, 4 elements a part and 12 points."""
    weights = {f"p{k}": Fraction(trial.suggest_int(f"w{k}", 1, 8)) for k in range(12)}
    parts = {
        f"P{i}": {
            f"e{j}": [p for p in weights if trial.suggest_categorical(f"{i},{j},{p}", (False, True))]
            for j in range(4)
        }
        for i in range(4)
    }
    return float(advsearch.score(advsearch.Explicit(weights, parts)).ratio)


def _plain(seed: int) -> float:
    with quiet_optuna():
        study = optuna.create_study(sampler=optuna.samplers.NSGAIISampler(seed=seed))
        study.optimize(_plain_ratio, n_trials=1000)
    return study.best_value


def _summary(values: list[float]) -> str:
    return f"{mean(values):.6f} ± {stdev(values) / len(values) ** 0.5:.6f}"


def main() -> None:
    parallel = joblib.Parallel(2)
    for what, options in SEARCHES.items():
        tpe, random = (
            parallel(joblib.delayed(_searched)(options, sampler, seed) for seed in SEEDS)
            for sampler in ("tpe", "random")
        )
        signs = [(a > b) - (a < b) for a, b in zip(tpe, random, strict=True)]
        outcome = f"TPE wins {signs.count(-1)} and loses {signs.count(1)} of {len(signs)}"
        report(what, f"TPE {_summary(tpe)}; random {_summary(random)}; {outcome}")
    plain = parallel(joblib.delayed(_plain)(seed) for seed in SEEDS)
    report("plain NSGA-II, 4 parts, 1,000 trials", _summary(plain))
    guided = parallel(joblib.delayed(_searched)({"budget": 100, "parts": 4}, "tpe", seed) for seed in SEEDS)
    report("advsearch, 4 parts, 100 trials", _summary(guided))
