"""The least ratio of a user's algorithm: a search for the upper bound, and lemmas for the lower one."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from advsearch.algorithms.algorithm import as_our_errors
from advsearch.algorithms.oracle import oracle_of
from advsearch.algorithms.proving import shorten
from advsearch.algorithms.proving.document import written
from advsearch.algorithms.proving.lemmas import Lemma, Task, lemmas_for
from advsearch.algorithms.proving.plan import Plan
from advsearch.algorithms.question import Question
from advsearch.algorithms.replay import explore
from advsearch.algorithms.tables.cone import Point, cone_of
from advsearch.algorithms.tables.program import OutOfTime
from advsearch.algorithms.tables.trial import short_search
from advsearch.algorithms.tables.worst import worst_points
from advsearch.algorithms.tree import Quantity
from advsearch.checker.plain_code import check_plain
from advsearch.model.errors import InputError, SolverError, TooLargeError
from advsearch.model.expand import covering
from advsearch.model.forms import Row, renamed
from advsearch.model.instances import Instance, Scored, Values, table_in
from advsearch.model.numbers import ratio_text
from advsearch.model.progress import listening, working_on
from advsearch.model.settings.functions.coverage import Coverage
from advsearch.model.settings.functions.function_class import FunctionClass
from advsearch.model.settings.setting import Setting
from advsearch.parallel.local import job_count, local_workers
from advsearch.scoring.score import score_on

_FIRST_TRIALS = 2
_SHORTENED = 80  # lemmas, those of the lowest bounds
_ATTEMPTS = 200  # lemmas of the lowest bound in which to look for an instance that attains it
_WORK_FOR_PROCESSES = 100_000  # rows of LPs
_WORK_IN_A_BATCH = 20_000
_NEAR = Fraction(1, 10**6)


def fresh_names(parts: int, size: int) -> list[str]:
    return [f"o{e + 1}" if e < parts else f"g{e - parts + 1}" for e in range(size)]


class Prover:
    """`best` is true at any moment. `lower_bound` and `body` are set once the proof is whole."""

    def __init__(
        self, question: Question, parts: int | None, functions: FunctionClass, deadline: float
    ) -> None:
        self.question = question
        self.parts = parts
        self.functions = functions
        self.deadline = deadline
        self.best: Scored | None = None
        self.lower_bound: Fraction | None = None
        self.body: dict[str, Any] = {"lemmas": [], "cases": None}

    def prove(self, tell: Callable[[str], None]) -> None:
        for code in filter(None, (self.question.algorithm, self.question.versus)):
            with as_our_errors():
                check_plain(code, fresh=self.parts is not None)
        with listening(tell), local_workers(1), suppress(OutOfTime):
            self._search()
            tell(f"a short search reaches {ratio_text(self.ratio)}")
            plan = Plan(self.question, self.parts, self.functions)
            plan.walk(self.deadline, working_on)
            lemmas = self._lemmas(plan)
            bounded = sorted((lemma.bound, k) for k, lemma in enumerate(lemmas) if lemma.bound is not None)
            for k in [*(k for _, k in bounded), *plan.known][:_SHORTENED]:
                if plan.tasks[k].size <= shorten.MOST_ELEMENTS and self.functions.in_checker:
                    lemmas[k] = shorten.shortened(lemmas[k], plan.tasks[k], self.functions)
            texts = [written(lemma, task.aim) for lemma, task in zip(lemmas, plan.tasks, strict=True)]
            self.body, self.lower_bound = {"lemmas": texts, "cases": plan.entries}, bounded[0][0]
            tell(f"{len(plan.entries):,} cases and {len(lemmas):,} LPs prove {self.lower_bound}")
            self._attain([plan.tasks[k] for bound, k in bounded if bound == self.lower_bound])

    @property
    def ratio(self) -> Fraction:
        assert self.best is not None
        return self.best.ratio

    def _offer(self, instance: Instance) -> None:
        found = self.question.answered(instance, score_on(instance, self.question).ratio)
        if self.best is None or found.ratio < self.ratio:
            self.best = found

    def _search(self) -> None:
        """With `parts`, two elements in each part are a start. No solution is worth less than 0."""
        setting = self.question.setting or Setting.of(
            "partition:" + ",".join("2" * (self.parts or 0)), "coverage"
        )
        trials = _FIRST_TRIALS * (setting.size <= 10)
        question = replace(self.question, setting=setting)
        found = short_search(
            question, trials, np.random.default_rng(0), lambda _: time.time() > self.deadline
        )
        outcomes = explore(question.code, oracle_of(found.instance), "worst").outcomes()
        self.lower_bound = None if any(isinstance(outcome, Quantity) for outcome in outcomes) else Fraction(0)
        self._offer(found.instance)

    def _lemmas(self, plan: Plan) -> list[Lemma]:
        left = [k for k in range(len(plan.tasks)) if k not in plan.known]
        size = max(task.size for task in plan.tasks)
        work = 100 + size**2 * 2**size // 8  # of one LP, roughly
        each = max(1, _WORK_IN_A_BATCH // work)
        jobs = job_count(None) if work * len(left) > _WORK_FOR_PROCESSES else 1
        lemmas = dict(plan.known)
        with local_workers(jobs, processes=True) as workers:
            for first in range(0, len(left), 2 * jobs * each):
                working_on(f"{first:,} of {len(left):,} LPs solved")
                numbers = left[first : first + 2 * jobs * each]
                batches = [
                    [plan.tasks[k] for k in numbers[i : i + each]] for i in range(0, len(numbers), each)
                ]
                solved = workers([partial(lemmas_for, self.functions, b, self.deadline) for b in batches])
                lemmas.update(zip(numbers, (lemma for batch in solved for lemma in batch), strict=True))
        return [lemmas[k] for k in range(len(plan.tasks))]

    def _attain(self, tasks: list[Task]) -> None:
        """Look for an instance at the lower bound, or else as near as strict rows allow."""
        assert self.lower_bound is not None
        for task in tasks[:_ATTEMPTS]:
            instances = self._instances(task)
            while self.ratio > self.lower_bound and (instance := next(instances, None)):
                with suppress(TooLargeError):
                    self._offer(instance)
        if self.ratio < self.lower_bound:
            raise SolverError(f"an instance has {self.ratio}, under the proved {self.lower_bound}: a bug")

    def _instances(self, task: Task) -> Iterator[Instance]:
        """The last have no ties, in case the others have too many to score."""
        value, target, rows = task.aim
        classes = [self.functions] if self.question.setting else dict.fromkeys([Coverage(), self.functions])
        for functions in classes:
            for strict in (False, True):
                assert self.lower_bound is not None
                if strict and self.ratio < self.lower_bound + _NEAR:
                    break
                kept = [Row(name, form, was or strict and "preferred" in name) for name, form, was in rows]
                with suppress(SolverError, InputError):
                    for point in worst_points(
                        cone_of(functions, task.size), value, target, kept, self.deadline
                    ):
                        yield self._instance(point, task, functions)

    def _instance(self, point: Point, task: Task, functions: FunctionClass) -> Instance:
        cone = cone_of(functions, task.size)
        if self.question.setting:
            return table_in(self.question.setting, cone.table(point))
        parts = [
            [e for e, owner in enumerate(task.owners) if owner == part] for part in range(self.parts or 0)
        ]
        if isinstance(functions, Coverage):
            names = fresh_names(len(parts), task.size)
            return covering({f"P{i + 1}": {names[e]: e for e in part} for i, part in enumerate(parts)}, point)
        in_order = [element for part in parts for element in part]
        table = [Fraction(cone.value(point, renamed(elements, in_order))) for elements in range(2**task.size)]
        return Values("partition:" + ",".join(str(len(part)) for part in parts), functions, table)
