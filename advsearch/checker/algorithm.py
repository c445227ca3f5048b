"""The claim of a user's algorithm's ratio, by plain replay."""

import traceback
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from advsearch.checker.basics import (
    Check,
    Listed,
    Progress,
    Refused,
    TooLarge,
    afford,
    claimed,
    compare,
    need,
    provides,
    read_listed,
    text,
    ties_of,
)
from advsearch.checker.coverage import Coverage, optimum, union
from advsearch.checker.function import ASSUMED, Function
from advsearch.checker.users_code import users_place

MOST_REPLAYS = 3 * 10**7


class Handle:
    """A part or an element. Its place in the file is its hash, so a set of them always has the same order."""

    def __init__(self, place: int, name: str, part: "Handle | None" = None) -> None:
        self.place = place
        self.name = name
        self.part = part

    def __hash__(self) -> int:
        return self.place

    def __lt__(self, other: "Handle") -> bool:
        return self.place < other.place

    def __deepcopy__(self, _: object = None) -> "Handle":
        return self

    __copy__ = __deepcopy__


class Drawing(NamedTuple):
    weights: tuple[Fraction, ...]


class Asking(NamedTuple):
    call: tuple[frozenset[Any], ...]  # its parts, `given` and solutions: all that the adversary sees
    allowed: frozenset[Any]  # the answers that the tie rule allows


class Halt(BaseException):
    """The replay has used up its draws or its answers."""


class Replay:
    """The `problem` of one run. It repeats the given draws and answers, and halts at the first new one."""

    def __init__(self, game: "Game", draws: tuple[Any, ...], answers: tuple[Any, ...]) -> None:
        self.parts = tuple(game.inside)
        self._game = game
        self._past = {Drawing: list(draws[::-1]), Asking: list(answers[::-1])}
        self._halted: Any = None

    def _outcome(self, event: Drawing | Asking) -> Any:
        if self._halted is not None or not self._past[type(event)]:
            self._halted = self._halted or event
            raise Halt
        earlier, outcome = self._past[type(event)].pop()
        need(event == earlier, "it behaves differently when replayed")
        return outcome

    def _ask(self, call: tuple[frozenset[Any], ...], values: dict[Any, int]) -> Any:
        top = max(values.values())
        tied = [answer for answer, value in values.items() if value == top]
        return self._outcome(
            Asking(call, frozenset({"first": tied[:1], "last": tied[-1:]}.get(self._game.ties, tied)))
        )

    def choice(self, items: Any, weights: Any = None) -> Any:
        items = list(items)
        weights = tuple(map(Fraction, [1] * len(items) if weights is None else weights))
        need(len(weights) == len(items) and any(weights) and min(weights) >= 0, "choice got wrong weights")
        return items[self._outcome(Drawing(weights))]

    def shuffled(self, items: Any) -> list[Any]:
        left = list(items)
        return [left.pop(self.choice(range(n)) if n > 1 else 0) for n in range(len(left), 0, -1)]

    def best(self, *parts: Handle, given: Any = ()) -> Handle:
        game = self._game
        held = frozenset(given)
        values = {element: game.value(held | {element}) for part in parts for element in game.inside[part]}
        return self._ask((frozenset(parts), held), values)

    def better(self, *solutions: Any) -> Any:
        listed: dict[frozenset[Handle], Any] = {}
        for solution in solutions:
            kept = solution if hasattr(solution, "__len__") else list(solution)
            listed.setdefault(frozenset(kept), kept)
        return listed[self._ask((frozenset(listed),), {key: self._game.value(key) for key in listed})]

    def value(self, elements: Any) -> Fraction:
        self._game.spend()
        return Fraction(self._game.value(frozenset(elements)), self._game.f.scale)

    def _run(self) -> Drawing | Asking | frozenset[Handle]:
        """What comes next: a draw, a call, or the returned solution."""
        function = self._game.function
        try:
            solution = frozenset(function.run(self))
            need(len({element.part for element in solution}) == len(solution), "two elements of one part")
            self._game.value(solution)
        except Halt:
            pass
        except (Exception, SystemExit) as error:
            place = users_place(traceback.walk_tb(error.__traceback__), function.place)
            kind = TooLarge if isinstance(error, TooLarge) else Refused
            raise kind(f"{place}: {function.name} failed: {error!r}") from None
        need(not any(self._past.values()), f"{function.name} behaves differently when replayed")
        return self._halted or solution


class Game:
    """An algorithm on an instance. The adversary must give one answer to all draws with the same calls."""

    def __init__(self, instance: Listed, function: Function, ties: str, progress: Progress) -> None:
        need(ties != "clairvoyant", "ties: clairvoyant is not defined for an algorithm")
        self.f = Coverage(instance)
        self.function = function
        self.ties = ties
        self.progress = progress
        self.work = 0
        self.inside: dict[Handle, list[Handle]] = {}
        self.covers: dict[Handle, int] = {}
        for (name, elements), covers in zip(instance.parts.items(), self.f.parts, strict=True):
            part = Handle(len(self.inside), name)
            self.inside[part] = [Handle(len(self.covers) + i, e, part) for i, e in enumerate(elements)]
            self.covers.update(zip(self.inside[part], covers, strict=True))
        self.value = cache(lambda elements: self.f(union(self.covers[element] for element in elements)))

    def spend(self) -> None:
        self.work += 1
        afford(self.work < MOST_REPLAYS, "the algorithm has too many branches, or is endless")
        self.progress(f"{self.work:,} replays of {self.function.name} and values")

    def expected(self, answers: tuple[Any, ...], waiting: list[tuple[tuple[Any, ...], Fraction]]) -> Fraction:
        """The sum of probability times final value, over the (draws, probability) that got these answers."""
        total = Fraction(0)
        calls: dict[Asking, list[tuple[tuple[Any, ...], Fraction]]] = {}
        while waiting:
            self.spend()
            draws, chance = waiting.pop()
            event = Replay(self, draws, answers)._run()
            if isinstance(event, Drawing):
                shares = [
                    (i, weight / sum(event.weights)) for i, weight in enumerate(event.weights) if weight
                ]
                waiting += [((*draws, (event, i)), chance * share) for i, share in shares]
            elif isinstance(event, Asking):
                calls.setdefault(event, []).append((draws, chance))
            else:
                need(
                    Replay(self, draws, answers)._run() == event,
                    "the algorithm behaves differently when replayed",
                )
                total += chance * self.value(event)
        for event, group in calls.items():
            later = []
            for answer in event.allowed:
                later.append(self.expected((*answers, (event, answer)), list(group)))
            if self.ties == "random":
                total += Fraction(sum(later), len(later))
            else:
                total += max(later) if self.ties == "best" else min(later)
        return total


@provides("algorithm prover")
def prove_algorithm(check: Check, data: Any, claim: dict[str, Any]) -> str:
    ties = ties_of(claim)
    name = check.function.name
    game = Game(read_listed(data), check.function, ties, check.progress)
    best = sum(optimum(game.f, parts, check.progress) for parts in game.f.linked_groups())
    with check.function.guarded():
        ratio = game.expected((), [((), Fraction(1))]) / best
    check.found |= {"ratio": ratio, "ties": ties, "algorithm": name}
    compare(claimed(claim), ratio, name)
    return f"the ratio of {name} is {text(ratio)} under {ties} ties, {ASSUMED}"
