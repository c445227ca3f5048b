"""The figures that a result is compared with.

Source: Buchbinder, Feldman, Filmus and Garg, "Online Submodular Maximization: Beating 1/2 Made Simple",
arXiv 1807.05529.
"""

import math
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from advsearch.model.files import load, paper_file
from advsearch.model.instances import Instance, Scored, Values
from advsearch.model.numbers import decimal_text, fraction_text
from advsearch.model.subject import Subject
from advsearch.proofs.floor import lower_bound
from advsearch.scoring.score import score

# From the abstract of the paper's journal version, doi 10.1007/s10107-019-01459-z.
PUBLISHED = Fraction(574, 1000)


class Mark(NamedTuple):
    ratio: Fraction
    label: str
    meaning: str


@cache
def seeds() -> list[Scored]:
    """The paper's instances and their scores, the lowest first."""
    instances = [load(paper_file(name)) for name in ("paper-19-33", "paper-7-12")]
    return [Scored(instance, score(instance).ratio) for instance in instances]


@cache
def floor() -> Mark:
    """The bound that the paper states, at p = q = 0.4. It holds for welfare too."""
    label = decimal_text(lower_bound(Fraction(2, 5), Fraction(2, 5)), 4, down=True)
    return Mark(Fraction(label), label, "the paper's proven floor")


def has_floor(instance: Instance) -> bool:
    """Whether the paper's bound applies to its claim."""
    monotone = not isinstance(instance, Values) or instance.setting.functions.monotone
    return monotone and not instance.algorithm and instance.ties != "clairvoyant"


def marks(subject: Subject) -> list[Mark]:
    """The highest first. They are all about greedy, so a user's algorithm or setting has none."""
    if subject.algorithm or subject.setting:
        return []
    if subject.welfare or subject.steady:
        question = "about 0.632121, which greedy has been hoped to reach in welfare"
        # 1 - 1/e = 1/1! - 1/2! + 1/3! - ..., and a sum that ends on a minus is just below it.
        just_below = sum((Fraction((-1) ** (k + 1), math.factorial(k)) for k in range(1, 21)), Fraction())
        return [Mark(just_below, "1-1/e", question), floor()]
    paper = seeds()[0].ratio
    return [
        Mark(paper, fraction_text(paper), "the paper's worst instance"),
        Mark(PUBLISHED, decimal_text(PUBLISHED, 3), "the lowest published figure that we found"),
        floor(),
    ]
