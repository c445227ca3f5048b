"""Facts from arXiv 1807.05529, checked on the runs that advsearch reports."""

import itertools
import random
from fractions import Fraction

import pytest

import advsearch
from advsearch.scoring.trace import trace

from support import RULES, random_explicit, sample, value


def runs(instance, ties="worst"):
    return [trace(instance, ties, order).steps for order in itertools.permutations(instance.parts)]


def covered_by(instance, steps):
    return [point for step in steps for point in instance.parts[step.part][step.element]]


@pytest.mark.parametrize("seed", range(25))
def test_the_potential_never_falls_so_each_order_gets_half(seed):
    rng = random.Random(seed)
    instance = random_explicit(rng)
    some = [p for part in instance.parts.values() for c in part.values() if rng.random() < 0.3 for p in c]
    chosen = {name: rng.choice(list(part.values())) for name, part in instance.parts.items()}
    for steps in runs(instance):
        potentials = []
        for i in range(len(steps) + 1):
            taken, rest = covered_by(instance, steps[:i]), [p for s in steps[i:] for p in chosen[s.part]]
            potentials.append(value(instance, taken) + value(instance, some + taken + rest))
        assert potentials == sorted(potentials)
        assert 2 * sum(step.gain for step in steps) >= advsearch.score(instance).optimum


def test_some_order_gets_exactly_half():
    instance = advsearch.Explicit({"a": 1, "b": 1}, {"X": {"a": ["a"], "b": ["b"]}, "Y": {"a": ["a"]}})
    assert sorted(sum(step.gain for step in steps) for steps in runs(instance)) == [1, 2]


@pytest.mark.parametrize("seed", range(25))
def test_the_expected_value_stays_above_the_curve_and_the_floor(seed):
    instance = random_explicit(random.Random(seed)) if seed else advsearch.load(sample("paper-19-33"))
    every, result = runs(instance), advsearch.score(instance)
    for i in range(instance.size + 1):
        x = Fraction(i, instance.size)
        assert sum(step.gain for steps in every for step in steps[:i]) >= (
            x - x * x / 2
        ) * result.optimum * len(every)
    assert result.ratio >= Fraction(5096, 10000)


@pytest.mark.parametrize("ties", [rule for rule in RULES if rule != "random"])
def test_the_runs_shown_average_to_the_score(ties):
    instance = advsearch.load(sample("ties"))
    assert (
        sum(step.gain for steps in runs(instance, ties) for step in steps) / 6
        == advsearch.score(instance, ties=ties).greedy
    )


@pytest.mark.parametrize(("name", "gains"), [("paper-7-12", [4, 2, 1]), ("paper-19-33", [66, 44, 28, 14])])
def test_the_gains_are_the_same_in_every_order(name, gains):
    assert {tuple(step.gain for step in steps) for steps in runs(advsearch.load(sample(name)))} == {
        tuple(gains)
    }
