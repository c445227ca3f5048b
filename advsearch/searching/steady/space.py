"""The symmetric search with a row for each late rival. It minimises c, which ties can put above the ratio."""

from dataclasses import replace
from fractions import Fraction

from advsearch.algorithms.question import Question
from advsearch.greedy.symmetric.late_walk import late_breaches
from advsearch.greedy.symmetric.steps import Walk
from advsearch.model import limits
from advsearch.model.errors import InputError
from advsearch.model.instances import Scored, Symmetric
from advsearch.parallel.local import Workers
from advsearch.runs.options import Options
from advsearch.scoring.score import Score, find
from advsearch.searching.orbits.space import Judgement, OrbitSpace, Stage
from advsearch.weighing.orbits.family import OrbitFamily

# The default 5,000 trials end with the last round of 17 parts.
_SCHEDULE = (
    Stage(3, 4, 1),
    Stage(5, 8, 2),
    Stage(10, 16, 8),
    Stage(12, 25, 25),
    Stage(17, 22, 22, spare_rows=200),
    Stage(18, 20, 20, spare_rows=200),
    Stage(limits.SYMMETRIC_PARTS, 30, 30, spare_rows=500, spare_columns=100, dear=True),
)


class SteadySpace(OrbitSpace):
    schedule = _SCHEDULE

    @staticmethod
    def accepts(options: Options) -> bool:
        return options.steady

    def __init__(self, options: Options) -> None:
        others = options.departures().keys() & {"ties", "max_elements", "bidders", "algorithm"}
        if options.problem == "welfare":
            raise InputError(
                "`steady` already bounds welfare, through symmetric instances; leave out `problem`"
            )
        if others:
            raise InputError(
                f"`steady` cannot go with `{min(others)}`: it searches the whole symmetric family, "
                "and its c holds under every tie rule"
            )
        if [type(origin) for origin in options.origins] not in ([], [Symmetric]):
            raise InputError("`steady` can take only one symmetric instance as its `start`")
        super().__init__(options)

    @property
    def family(self) -> OrbitFamily:
        return OrbitFamily(self.parts, steady=True)

    def scored(self, instance: Symmetric, workers: Workers) -> list[Scored]:
        claimed = replace(instance, steady=True)
        result = find(claimed, Question(), workers)
        if not isinstance(result, Score) or result.steady_ratio is None:
            return []
        return [Scored(replace(claimed, ratio=result.ratio), result.steady_ratio)]

    def judged(self, instance: Symmetric, walk: Walk, workers: Workers) -> Judgement:
        if walk.standing != "strict":
            return Judgement([], walk.leaders)
        if breaches := late_breaches(instance, walk.late_ceilings, workers):
            return Judgement([], breaches)
        c = Fraction(sum(walk.gains), walk.total)  # With strict leads it is also the ratio.
        return Judgement([Scored(replace(instance, ratio=c, steady=True), c)], walk.leaders)
