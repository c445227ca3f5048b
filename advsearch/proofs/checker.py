"""Checks the claims of an advsearch instance or certificate. It needs only numpy, and may be copied out.

    python checker.py FILE... [--algorithm FILE.py:FUNCTION]

A claim for an algorithm is checked by running the function that the flag names. No other code is ever run.
Exit status: 0 every claim is proved; 1 one is false or missing; 2 a file is malformed or too large.

Why the arithmetic is exact. Weights, gains and values are Python integers or fractions. Float64 arrays
hold whole numbers whose sums are first checked to stay under 2^53, where float64 never rounds. The one
exception is the two screens in `close_rivals`. Each is a sum of n < 10^6 non-negative products, so in any
order of addition it is at least (1 - (n + 8) u) times the truth, less a little underflow; u is 2^-24 in
float32 and 2^-53 in float64. They discard only rivals that fall short by more. Integers decide the rest.

The sections are: reading; explicit instances; a user's algorithm; symmetric instances; two colours;
certificates; the claims of a file.
"""

import itertools
import json
import math
import os
import re
import runpy
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial, reduce
from operator import or_
from typing import Any, NamedTuple

import numpy as np

Array = Any
Warn = Callable[[str], None]
RULES = ("worst", "best", "first", "last", "random", "clairvoyant")
KINDS = {"dual": "certificate", "orbits": "symmetric", "bidders": "welfare", "weights": "instance"}

MOST_BYTES = 2**26
MOST_LINKED_PARTS = 20
MOST_INCIDENCES = 5 * 10**7
MOST_STATES = 2 * 10**7  # that greedy's recursion remembers: about 3 GiB
MOST_BRANCHES = 4 * 10**6
MOST_REPLAYS = 3 * 10**7
MOST_SYMMETRIC_PARTS = 36
MOST_TWO_COLOUR_PARTS = 400
MOST_ORBITS = 5000
MOST_CELLS = 2 * 10**7
MOST_CLOSE_RIVALS = 2 * 10**6
LONG_SECONDS = 10


class Refused(Exception):
    """The file is malformed, or too large to decide."""


class Disproved(Exception):
    """A claim is false or missing."""


def need(condition: object, fault: str) -> None:
    if not condition:
        raise Refused(fault)


class Progress:
    """Says what is going on after two seconds of work, and then every ten."""

    def __init__(self, warn: Warn) -> None:
        self.warn = warn
        self.due = time.monotonic() + 2

    def __call__(self, state: str) -> None:
        if time.monotonic() >= self.due:
            self.due = time.monotonic() + 10
            self.warn(f"working: {state}")


# ---- Reading ----

NUMBER = re.compile(r"(\+?([0-9]+\.?[0-9]*|\.[0-9]+)|-0\.?0*)([eE][+-]?0*[0-9]{1,5})?")
Counts = tuple[int, ...]  # [colour]: how many parts have it


class Listed(NamedTuple):
    """An instance written out in full."""

    weights: dict[Any, Fraction]
    parts: dict[str, dict[str, list[Any]]]  # part, element, the points that it covers


class Orbit(NamedTuple):
    weight: int
    classes: Counts
    members: set[tuple[Counts, int]]


def typed(value: Any, kind: type, place: str) -> Any:
    need(isinstance(value, kind), f"{place}: expected a JSON {'object' if kind is dict else 'list'}")
    return value


def number(value: Any, place: str) -> Fraction:
    """JSON numbers reach here as the text that was typed."""
    fault = f"{place}: {value!s:.40} is not a non-negative number of a sane size"
    need(isinstance(value, str) and len(value) < 10**6, fault)
    top, slash, bottom = (piece.strip() for piece in value.partition("/"))
    bottom = bottom if slash else "1"
    need(NUMBER.fullmatch(top) and NUMBER.fullmatch(bottom), fault)
    need(Decimal(bottom), f"{place}: divides by zero")
    return Fraction(Decimal(top)) / Fraction(Decimal(bottom))


def whole(value: Any, place: str) -> int:
    if isinstance(value, str) and len(value) < 20 and value.isascii() and value.isdigit():
        return int(value)  # Members hold very many of these.
    found = number(value, place)
    need(found.denominator == 1, f"{place}: expected whole numbers")
    return found.numerator


def wholes(values: Any, place: str) -> tuple[int, ...]:
    return tuple(whole(value, place) for value in typed(values, list, place))


def text(value: Fraction) -> str:
    """Through Decimal, as `str` refuses integers of more than 4,300 digits."""
    return f"{Decimal(value.numerator):f}/{Decimal(value.denominator):f}".removesuffix("/1")


def unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    for key, following in itertools.pairwise(sorted(key for key, _ in pairs)):
        need(key != following, f"the key {key!r} is repeated")
    return dict(pairs)


def read_json(path: str) -> Any:
    with open(path, "rb") as file:
        raw = file.read(MOST_BYTES + 1)
    need(len(raw) <= MOST_BYTES, "the file is too large")
    return json.loads(raw, object_pairs_hook=unique_keys, parse_int=str, parse_float=str)


def kind_of(data: Any) -> str:
    kinds = [kind for key, kind in KINDS.items() if key in typed(data, dict, "top level")]
    if data.get("format") is not None:
        kinds = [kind for kind in KINDS.values() if data["format"] == f"advsearch-{kind}-1"]
    need(len(kinds) == 1, "format: unknown, ambiguous, or newer than this checker")
    return kinds[0]


def read_explicit(data: dict[str, Any]) -> Listed:
    weights = {p: number(w, f"weight {p!r}") for p, w in typed(data["weights"], dict, "weights").items()}
    for name, part in typed(data["parts"], dict, "parts").items():
        for element, cover in typed(part, dict, f"part {name!r}").items():
            typed(cover, list, f"element {element!r}")
    return Listed(weights, data["parts"])


def read_welfare(data: dict[str, Any]) -> Listed:
    """A part for each item, holding an element for each bidder."""
    items = typed(data["items"], list, "items")
    need(len(set(items)) == len(items), "items: one is repeated")
    instance = Listed({}, {item: {} for item in items})
    for name, bidder in typed(data["bidders"], dict, "bidders").items():
        need(bidder["covers"].keys() <= set(items), f"bidder {name!r}: unknown item")
        for point, weight in bidder["weights"].items():
            instance.weights[name, point] = number(weight, f"weight {point!r}")
        for item in items:
            cover = typed(bidder["covers"].get(item, []), list, item)
            instance.parts[item][name] = [(name, point) for point in cover]
    return instance


def read_orbits(data: dict[str, Any]) -> list[Orbit]:
    """The orbits of positive weight, without colours that no part has and members that no element matches."""
    m = whole(data["parts"], "parts")
    need(1 <= m <= MOST_TWO_COLOUR_PARTS, "parts: none, or too many")
    need(len(typed(data["orbits"], list, "orbits")) <= MOST_ORBITS, "orbits: too many")
    orbits = []
    for i, entry in enumerate(data["orbits"]):
        place = f"orbits[{i}]"
        classes = wholes(entry["classes"], place)
        need(sum(classes) == m and classes[0] == 1, f"{place}: classes must start with 1 and sum to {m}")
        used = [c for c, n in enumerate(classes) if n]
        orbit = Orbit(whole(entry["weight"], place), tuple(classes[c] for c in used), set())
        need(m <= MOST_SYMMETRIC_PARTS or len(used) == 2, "parts: too many, for more than two colours")
        for listed, named in typed(entry["members"], list, "members"):
            counts = wholes(listed, place)
            colour = whole(named, place)
            need(colour < len(counts) == len(classes), f"{place}: a member does not fit")
            if sum(counts) <= m - 2 and min(minus(classes, plus(counts, colour))) >= 0:
                orbit.members.add((tuple(counts[c] for c in used), used.index(colour)))
        orbits.append(orbit)
    need(any(orbit.weight for orbit in orbits), "the optimum is zero")
    return [orbit for orbit in orbits if orbit.weight]


# ---- Explicit instances, from the definitions ----


class Coverage:
    """The function f, in whole weights. A set of points is a bit mask, and so is an element."""

    def __init__(self, instance: Listed) -> None:
        parts = instance.parts.values()
        need(parts and all(parts), "parts: there must be some, and none may be empty")
        need(
            len(instance.weights) * sum(map(len, parts)) <= MOST_INCIDENCES,
            "elements times points: too large",
        )
        self.scale = 1
        for denominator in {weight.denominator for weight in instance.weights.values()}:
            self.scale = math.lcm(self.scale, denominator)
            need(self.scale.bit_length() < 400_000, "weights: their common denominator is too large")
        self.places = {point: place for place, point in enumerate(instance.weights)}
        self.by_weight: dict[int, int] = {}
        for point, weight in instance.weights.items():
            scaled = int(weight * self.scale)
            self.by_weight[scaled] = self.by_weight.get(scaled, 0) | 1 << self.places[point]
        self.weightless = self.by_weight.pop(0, 0)
        self.parts = [[self._mask(cover) for cover in part.values()] for part in parts]

    def _mask(self, cover: list[Any]) -> int:
        for point in cover:
            need(point in self.places, f"parts: unknown point {point!r}")
        return sum(1 << self.places[point] for point in set(cover)) & ~self.weightless

    def __call__(self, points: int) -> int:
        return sum(weight * (points & mask).bit_count() for weight, mask in self.by_weight.items())

    def linked_groups(self) -> list[list[list[int]]]:
        """Groups of parts that share no point. Greedy and the optimum treat each on its own."""
        groups: dict[int, list[list[int]]] = {}  # by the points that the group reaches
        for part in self.parts:
            if reach := union(part):
                linked = [points for points in groups if points & reach]
                merged = [other for points in linked for other in groups.pop(points)]
                groups[reach | union(linked)] = [*merged, part]
        need(groups, "the optimum is zero")
        need(max(map(len, groups.values())) <= MOST_LINKED_PARTS, "too many linked parts: too large")
        return list(groups.values())


def union(masks: Any) -> int:
    return reduce(or_, masks, 0)


class Greedy:
    """Random Order Greedy on some parts. A set of parts is a bit mask."""

    def __init__(self, f: Coverage, parts: list[list[int]], ties: str, progress: Progress) -> None:
        self.f = f
        self.parts = parts
        self.ties = ties
        self.progress = progress
        self.reach = [union(part) for part in parts]
        self.known: dict[Any, Any] = {}
        self.choices = cache(self._choices)

    def expected_value(self) -> Fraction:
        everyone = (1 << len(self.parts)) - 1
        if self.ties == "clairvoyant":
            total = self.worst_runs(everyone, frozenset([union(self.reach)]))
            return Fraction(total, math.factorial(len(self.parts)))
        return Fraction(self.to_come(everyone, union(self.reach)), math.factorial(len(self.parts)))

    def _choices(self, part: int, uncovered: int) -> tuple[int, list[int]]:
        """Greedy's gain, and the elements that the tie rule allows."""
        gains = [self.f(element & uncovered) for element in self.parts[part]]
        top = max(gains)
        tied = [element for element, gain in zip(self.parts[part], gains, strict=True) if gain == top]
        return top, {"first": tied[:1], "last": tied[-1:]}.get(self.ties, tied)

    def _remember(self, state: object, value: object) -> None:
        self.known[state] = value
        need(len(self.known) < MOST_STATES, "too large: greedy has too many runs")
        if len(self.known) % 1024 == 0:
            self.progress(f"{len(self.known):,} states of greedy, of at most {MOST_STATES:,}")

    def to_come(self, left: int, uncovered: int) -> Any:
        """Greedy's further gain, summed over all orders of the parts `left`.

        A part that can cover nothing more changes nothing wherever it comes, and a point that no part
        left can cover may be forgotten.
        """
        live = [part for part, reach in enumerate(self.reach) if left >> part & 1 and reach & uncovered]
        uncovered &= union(self.reach[part] for part in live)
        rest = sum(1 << part for part in live)
        state = uncovered << len(self.parts) | rest
        if state not in self.known:
            self._remember(state, sum(self._starting_with(part, rest, uncovered) for part in live))
        return self.known[state] * math.perm(left.bit_count(), left.bit_count() - len(live))

    def _starting_with(self, part: int, left: int, uncovered: int) -> Any:
        gain, tied = self.choices(part, uncovered & self.reach[part])
        later = [self.to_come(left ^ 1 << part, uncovered & ~element) for element in tied]
        now = gain * math.factorial(left.bit_count() - 1)
        if self.ties == "random":
            return now + Fraction(sum(later), len(later))
        return now + (max(later) if self.ties == "best" else min(later))

    def worst_runs(self, left: int, possible: frozenset[int]) -> int:
        """The worst run of each order, summed. `possible` holds what each run so far leaves uncovered."""
        if not left:
            return min(self.f(union(self.reach) ^ uncovered) for uncovered in possible)
        if (left, possible) not in self.known:
            total = 0
            for part in (part for part in range(len(self.parts)) if left >> part & 1):
                after = {u & ~e for u in possible for e in self.choices(part, u & self.reach[part])[1]}
                total += self.worst_runs(left ^ 1 << part, frozenset(after))
            self._remember((left, possible), total)
        return self.known[left, possible]


def optimum(f: Coverage, parts: list[list[int]], progress: Progress) -> int:
    """Branch and bound. No later element gains more than it would now, or covers what is out of reach."""
    best = f(union(part[0] for part in parts))
    parts = sorted((list(set(part)) for part in parts), key=lambda part: -max(map(f, part)))
    reach = [union(part) for part in parts]
    branches = 0

    def explore(depth: int, covered: int) -> None:
        nonlocal best, branches
        branches += 1
        need(branches < 10 * MOST_BRANCHES, "too large: the optimum has too many branches")
        progress(f"{branches:,} branches in the search for the optimum")
        value = f(covered)
        best = max(best, value)
        if f(covered | union(reach[depth:])) <= best:
            return
        if value + sum(max(f(element & ~covered) for element in part) for part in parts[depth:]) <= best:
            return
        for element in sorted(parts[depth], key=lambda element: -f(element & ~covered)):
            explore(depth + 1, covered | element)

    explore(0, 0)
    return best


def explicit_ratio(instance: Listed, ties: str, progress: Progress) -> Fraction:
    f = Coverage(instance)
    groups = f.linked_groups()
    greedy = sum((Greedy(f, parts, ties, progress).expected_value() for parts in groups), Fraction())
    return greedy / sum(optimum(f, parts, progress) for parts in groups)


# ---- A user's algorithm, by plain replay ----


class Function(NamedTuple):
    name: str
    run: Callable[[Any], Any]


def load_function(spec: str) -> Function:
    file, _, name = spec.rpartition(":")
    need(file and name, "--algorithm: expected FILE.py:FUNCTION")
    sys.path.insert(0, os.path.dirname(os.path.abspath(file)))
    try:
        return Function(name, runpy.run_path(file)[name])
    except (Exception, SystemExit) as error:
        raise Refused(f"--algorithm: {spec} cannot be loaded: {error!r}") from None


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
            frames = [
                frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename != __file__
            ]
            place = f"{frames[-1].filename}:{frames[-1].lineno}: " if frames else ""
            raise Refused(f"{place}{function.name} failed: {error!r}") from None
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
        need(self.work < MOST_REPLAYS, "too large: the algorithm has too many branches, or is endless")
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


def algorithm_ratio(instance: Listed, function: Function, ties: str, progress: Progress) -> Fraction:
    game = Game(instance, function, ties, progress)
    best = sum(optimum(game.f, parts, progress) for parts in game.f.linked_groups())
    return game.expected((), [((), Fraction(1))]) / best


# ---- Symmetric instances ----


@cache
def multinomial(counts: Counts) -> int:
    return math.factorial(sum(counts)) // math.prod(map(math.factorial, counts))


@cache
def plus(counts: Counts, colour: int) -> Counts:
    return (*counts[:colour], counts[colour] + 1, *counts[colour + 1 :])


def minus(counts: Counts, others: Counts) -> Counts:
    return tuple(a - b for a, b in zip(counts, others, strict=True))


def total_weight(orbits: list[Orbit]) -> int:
    """The optimum, as the o(i) cover every point."""
    return sum(orbit.weight * multinomial(orbit.classes) for orbit in orbits)


def expanded(orbits: list[Orbit]) -> Listed:
    m = sum(orbits[0].classes)
    size = sum(multinomial(orbit.classes) for orbit in orbits) * m * 2 ** (m - 1)
    need(size <= MOST_INCIDENCES, "it has to be expanded, and is too large for that")
    sets = [before for n in range(m - 1) for before in itertools.combinations(range(m), n)]
    names = {(s, i): f"g({{{','.join(map(str, s))}}},{i})" for s in sets for i in range(m) if i not in s}
    instance = Listed({}, {str(i): {f"o({i})": []} for i in range(m)})
    for (_, i), name in names.items():
        instance.parts[str(i)][name] = []
    for k, (weight, classes, members) in enumerate(orbits):
        colourings: list[tuple[int, ...]] = [()]
        for _ in range(m):
            colourings = [(*x, c) for x in colourings for c, n in enumerate(classes) if x.count(c) < n]
        for x in colourings:
            instance.weights[k, x] = Fraction(weight)
            instance.parts[str(x.index(0))][f"o({x.index(0)})"].append((k, x))
            for (before, i), name in names.items():
                counts = tuple(sum(x[j] == c for j in before) for c in range(len(classes)))
                if (counts, x[i]) in members:
                    instance.parts[str(i)][name].append((k, x))
    return instance


class Cells:
    """A *cell* is an orbit with a count for each of its colours. Cells are numbered orbit by orbit.

    The parts arrive as 0, 1, ..., m - 1, which by symmetry speaks for every order.
    """

    def __init__(self, orbits: list[Orbit]) -> None:
        for _, classes, _ in orbits:
            pairs = math.prod((n + 1) * (n + 2) // 2 for n in sorted(classes)[:-1])
            need(pairs <= 20_000 and multinomial(classes) < 2**53, f"classes {classes}: too large")
        self.m = sum(orbits[0].classes)
        self.weights = np.array([orbit.weight for orbit in orbits], object)
        self.total = total_weight(orbits)
        self.colours = max(len(orbit.classes) for orbit in orbits)
        sides = np.array([[*o.classes, *[0] * (self.colours - len(o.classes))] for o in orbits]) + 1
        sizes = sides.prod(axis=1)
        need(sizes.sum() <= MOST_CELLS, "the orbits' colours: too large")
        self.first = np.cumsum(sizes) - sizes  # [orbit]: its cell with no parts
        self.last = self.first + sizes - 1  # [orbit]: its cell with all parts
        self.orbit = np.repeat(np.arange(len(orbits)), sizes)  # [cell]
        strides = sizes[:, None] // np.cumprod(sides, axis=1)
        self.stride = strides[self.orbit].T  # [colour, cell]: what one more part adds to the cell's number
        place = np.arange(len(self.orbit)) - self.first[self.orbit]
        self.count = (place // self.stride % sides[self.orbit].T).astype(np.int8)  # [colour, cell]
        self.room = (sides[self.orbit].T - 1 - self.count).astype(np.int8)  # [colour, cell]: the parts left
        self.size = self.count.sum(axis=0)  # [cell]
        self.ways = np.array([multinomial(tuple(counts)) for counts in self.count.T.tolist()], float)
        self.member = np.zeros(self.count.shape, bool)  # [colour, cell]
        for k, orbit in enumerate(orbits):
            for counts, colour in orbit.members:
                self.member[colour, self.first[k] + strides[k, : len(counts)] @ counts] = True

    def rest(self, cells: Array) -> Array:
        """The cells of all other parts."""
        return self.first[self.orbit[cells]] + self.last[self.orbit[cells]] - cells

    def weight(self, cells: Array, points: Array) -> int:
        """Of so many points for each of these cells."""
        return self.weights @ np.bincount(self.orbit[cells], points, len(self.first)).astype(int).astype(
            object
        )

    def intended_and_own(self) -> tuple[list[int], list[int]]:
        """[step]: the gain of the intended element, and that of o(t)."""
        intended = [0] * self.m
        own = [0] * self.m
        alive = 1.0 * (self.size == 0)  # [cell]: the colourings of the first parts that are still uncovered
        for t, c in itertools.product(range(self.m), range(self.colours)):
            cells = np.nonzero((self.size == t) & (self.room[c] > 0))[0]
            after = cells + self.stride[c, cells]
            points = alive[cells] * self.ways[self.rest(after)]
            intended[t] += self.weight(cells, points * self.member[c, cells])
            own[t] += self.weight(cells, points * (c == 0))
            alive[after] += alive[cells] * ~self.member[c, cells]
        return intended, own


# What an arriving part is to a rival g(S, p): outside S, inside S, or p itself.
OUTSIDE, INSIDE, ITSELF = range(3)
# A forward table holds all roles of so many parts at once. Those before them take one role at a time.
FREE_PARTS = 13


class Layer(NamedTuple):
    arrived: int
    size: int  # of S so far
    marked: bool  # whether p has arrived

    def after(self, role: int) -> "Layer":
        return Layer(self.arrived + 1, self.size + (role == INSIDE), self.marked or role == ITSELF)


class Walks:
    """All colourings that no intended element has covered, as paths through layers of states.

    A state holds the cell a of the parts so far, the cell b of those in S, and the colour of p once it has
    come. An ordinary rival g(S, t) is met in an unmarked layer, as part t arrives. A `late` rival g(S, p),
    with p <= t, is met in a marked layer, once part t has arrived.
    """

    def __init__(self, cells: Cells, late: bool, progress: Progress) -> None:
        self.cells = cells
        self.late = late
        self.m = cells.m
        self._shape = (len(cells.orbit), len(cells.orbit), cells.colours)  # of (a, b, the colour of p)
        self.states = {Layer(0, 0, False): self._packed(cells.first, cells.first, 0)}
        # For each colour of the arriving part, the states left and the states reached.
        self.edges: dict[tuple[Layer, int], list[tuple[Array, Array]]] = {}
        self.ends: dict[Layer, Array] = {}
        for t in range(self.m - 1):
            progress(f"the states of step {t + 1} of {self.m}")
            self._link([layer for layer in self.states if layer.arrived == t])
        useful: dict[Layer, Array] = {}
        for layer in sorted(self.states, reverse=True):
            progress(f"the rivals of step {layer.arrived}, counting down")
            self._prune(layer, useful)

    def _packed(self, a: Array, b: Array, mark: Array) -> Array:
        return np.ravel_multi_index((a, b, mark), self._shape)

    def _unpacked(self, layer: Layer) -> Array:
        return np.unravel_index(self.states[layer], self._shape)

    def _link(self, layers: list[Layer]) -> None:
        cells = self.cells
        moves: dict[Layer, list[tuple[tuple[Layer, int], Array, Array]]] = {}
        for layer, c in itertools.product(layers, range(cells.colours)):
            a, b, mark = self._unpacked(layer)
            left = np.nonzero((cells.room[c, a] > 0) & ~cells.member[c, a])[0]
            stride = cells.stride[c, a[left]]
            for role in (OUTSIDE, INSIDE, ITSELF)[: 3 if self.late and not layer.marked else 2]:
                colour = c if role == ITSELF else mark[left]
                reached = self._packed(a[left] + stride, b[left] + stride * (role == INSIDE), colour)
                moves.setdefault(layer.after(role), []).append(((layer, role), left, reached))
        for layer, into in moves.items():
            self.states[layer] = np.unique(np.concatenate([reached for _, _, reached in into]))
            for key, left, reached in into:
                self.edges.setdefault(key, []).append((left, np.searchsorted(self.states[layer], reached)))

    def _ends(self, layer: Layer) -> Array:
        """[state, j]: the completions that a rival covers here, if its set adds j parts yet to come."""
        cells = self.cells
        a, b, mark = self._unpacked(layer)
        choices = self.m - layer.arrived + layer.marked if layer.marked == self.late else 0
        ends = np.zeros((len(a), choices))
        for c in range(cells.colours):
            # The parts yet to come are all but those so far and, for an ordinary rival, its own.
            states = np.nonzero(mark == c if layer.marked else cells.room[c, a] > 0)[0]
            to_come = cells.rest(a[states] + cells.stride[c, a[states]] * (not layer.marked))
            members = np.nonzero(
                cells.member[c] & (cells.size >= layer.size) & (cells.size < layer.size + choices)
            )[0]
            # Each state goes with each member of its orbit that the parts yet to come can complete.
            low, high = (
                np.searchsorted(cells.orbit[members], cells.orbit[to_come], s) for s in ("left", "right")
            )
            pair = np.repeat(np.arange(len(states)), high - low)
            wanted = members[np.arange(len(pair)) - (np.cumsum(high - low) - high)[pair]]
            for count in cells.count:
                missing = count[wanted] - count[b[states]][pair]
                fits = (missing >= 0) & (missing <= count[to_come][pair])
                pair = pair[fits]
                wanted = wanted[fits]
            added = wanted - b[states[pair]]
            completions = (
                cells.ways[cells.first[cells.orbit[wanted]] + added] * cells.ways[to_come[pair] - added]
            )
            np.add.at(ends, (states[pair], cells.size[wanted] - layer.size), completions)
        return ends

    def _prune(self, layer: Layer, useful: dict[Layer, Array]) -> None:
        """Drop the states from which no rival covers anything. The later layers have been pruned already."""
        ends = self._ends(layer)
        kept = useful[layer] = ends.any(axis=1)
        roles = [role for role in (OUTSIDE, INSIDE, ITSELF) if (layer, role) in self.edges]
        for role in roles:
            for left, reached in self.edges[layer, role]:
                kept[left[useful[layer.after(role)][reached]]] = True
        number = np.cumsum(kept) - 1
        for role in roles:
            later = useful[layer.after(role)]
            later_number = np.cumsum(later) - 1
            self.edges[layer, role] = [
                (number[left[later[reached]]], later_number[reached[later[reached]]])
                for left, reached in self.edges[layer, role]
            ]
        self.states[layer] = self.states[layer][kept]
        self.ends[layer] = ends[kept]

    def orbits_at(self, layer: Layer) -> Array:
        return self.cells.orbit[self._unpacked(layer)[0]]

    def _arrive(self, later: Layer, moves: list[tuple[Layer, int]], tables: dict[Layer, Array]) -> Array:
        """The forward table of `later`: those before it, carried across one step and set side by side."""
        widths = [tables[layer].shape[1] for layer, _ in moves]
        table = np.zeros((len(self.states[later]), sum(widths)))
        for (layer, role), piece in zip(moves, np.hsplit(table, np.cumsum(widths)[:-1]), strict=True):
            met = tables[layer].any(axis=1)
            for left, reached in self.edges[layer, role]:  # Within one colour, no state occurs twice.
                piece[reached[met[left]]] += tables[layer][left[met[left]]]
        return table

    def forward(self, roles: list[tuple[int, ...]], goal: Layer) -> Array:
        """[state of `goal`, choice of a role for each part so far]: the colourings that lead there."""
        start = Layer(0, 0, False)
        tables = {start: np.ones((len(self.states[start]), 1))}
        for t in range(goal.arrived):
            moves: dict[Layer, list[tuple[Layer, int]]] = {}
            for layer, role in itertools.product(tables, roles[t]):
                later = layer.after(role)
                if 0 <= goal.size - later.size <= goal.arrived - later.arrived:
                    moves.setdefault(later, []).append((layer, role))
            tables = {later: self._arrive(later, into, tables) for later, into in moves.items()}
        return tables.get(goal, np.zeros((len(self.states[goal]), 0)))

    def backward(self, roles: list[tuple[int, ...]], start: Layer, stop: int) -> tuple[Array, Array]:
        """[state of `start`, rest of a rival met before `stop`]: the completions covered. Also its step."""
        levels = [[start]]
        for t in range(start.arrived, stop - 1):
            levels.append(sorted({layer.after(role) for layer in levels[-1] for role in roles[t]}))
        tables: dict[Layer, Array] = {}
        steps = np.zeros(0, int)
        for level in reversed(levels):
            t, _, marked = level[0]
            ways_on = roles[t] if tables else ()
            here = self.ends[level[0]].shape[1]
            later = tables
            tables = {
                layer: np.zeros((len(self.states[layer]), here + len(ways_on) * len(steps)))
                for layer in level
            }
            for layer, table in tables.items():
                table[:, :here] = self.ends[layer]
                for i, role in enumerate(ways_on):
                    piece = table[:, here + i * len(steps) : here + (i + 1) * len(steps)]
                    for left, reached in self.edges[layer, role]:
                        piece[left] += later[layer.after(role)][reached]
            steps = np.concatenate([np.full(here, t - marked), np.tile(steps, len(ways_on))])
        return tables[start], steps


class Slice(NamedTuple):
    """The rivals whose walk passes through `cut`, and that are met before `stop` parts have arrived."""

    part: int  # p for late rivals; m for ordinary ones
    cut: Layer
    stop: int


def slices(m: int, late: bool) -> Iterator[Slice]:
    """Together they hold every rival once, up to the names of the parts yet to come."""
    for part in range(m - 1) if late else [m]:
        stop = m
        while stop > (part + 1 if late else 0):
            cut = min(stop - 1, (stop + 4) // 2 + (m > 24))
            marked = part < cut
            yield from (Slice(part, Layer(cut, size, marked), stop) for size in range(cut + 1 - marked))
            stop = cut


class Screen:
    """A slice's gains are the product of a forward and a backward table, over the states at its cut."""

    def __init__(self, walks: Walks, piece: Slice) -> None:
        self.walks = walks
        self.cut = piece.cut
        self.roles: list[tuple[int, ...]] = [
            (ITSELF,) if t == piece.part else (OUTSIDE, INSIDE) for t in range(walks.m)
        ]
        self.backward, self.steps = walks.backward(self.roles, piece.cut, piece.stop)
        self.owners = walks.orbits_at(piece.cut)
        self.shares = np.array([weight / walks.cells.total for weight in walks.cells.weights])[
            self.owners, None
        ]
        # Scaled so that both factors are at most 1, and float32 loses at most 1e-30 to underflow.
        self.peaks = self.backward.max(axis=1, keepdims=True, initial=0)
        self.rough_backward = (self.backward / np.maximum(self.peaks, 1)).astype(np.float32)

    def beginnings(self) -> Iterator[tuple[int, ...]]:
        return itertools.product(*self.roles[: max(0, self.cut.arrived - FREE_PARTS)])

    def close_rivals(self, bars: list[int], beginning: tuple[int, ...]) -> list[tuple[int, int]]:
        """(step, exact gain) of each rival with this beginning that may reach its step's bar."""
        cells = self.walks.cells
        forward = self.walks.forward([*zip(beginning, strict=True), *self.roles[len(beginning) :]], self.cut)
        states = np.nonzero(forward.any(axis=1) & (self.peaks[:, 0] > 0))[0]
        forward = forward[states]
        levels = np.array([bar / cells.total for bar in bars])[self.steps]
        rough = (forward * (self.shares * self.peaks)[states]).astype(np.float32).T @ self.rough_backward[
            states
        ]
        near = rough >= levels * (1 - (len(states) + 8) * 2.0**-24) - 1e-30

        columns = np.nonzero(near.any(axis=0))[0]
        steps = self.steps[columns]
        forward = forward[:, near.any(axis=1)]
        backward = self.backward[np.ix_(states, columns)]
        fine = (forward * self.shares[states]).T @ backward
        # At the last step only the best matters, so those well below it need no exact count.
        last = steps == cells.m - 1
        levels = np.maximum(levels[columns], last * fine[:, last].max(initial=0))
        close = np.argwhere(fine >= levels * (1 - 1e-9) - 1e-200)
        need(len(close) < MOST_CLOSE_RIVALS, "too large: too many rivals are almost tied")

        found = []
        for row, column in close:
            counts = np.bincount(self.owners[states], forward[:, row] * backward[:, column], len(cells.first))
            found.append((steps[column], cells.weights @ counts.astype(np.int64).astype(object)))
        return found


def rivals_reaching(
    cells: Cells, bars: list[int], late: bool, progress: Progress
) -> Iterator[tuple[int, int]]:
    """`close_rivals` for all slices. The caller may raise a bar meanwhile, which only spares work."""
    m = cells.m
    walks = Walks(cells, late, progress)
    width = max(map(len, walks.states.values()))
    need(width << m // 2 < 2 * 10**9 and width < 900_000, "too large")
    # Measured on the records. Late rivals have a pass for each part, in smaller and slower products.
    seconds = (width << m) * m / 2e9 if late else (width << m) / 2e10
    if seconds > LONG_SECONDS:
        progress.warn(f"{m} parts: this will take roughly {math.ceil(seconds / 60)} min on one core")
    pieces = list(slices(m, late))
    work = [math.comb(cut.arrived, cut.size) << stop - cut.arrived for _, cut, stop in pieces]
    done = 0.0
    close = 0
    # BLAS uses all cores for a product. A second thread builds the next table meanwhile.
    with ThreadPoolExecutor(2) as threads:
        for piece, share in zip(pieces, np.array(work) / sum(work), strict=True):
            screen = Screen(walks, piece)
            beginnings = list(screen.beginnings())
            for found in threads.map(partial(screen.close_rivals, bars), beginnings):
                done += share / len(beginnings)
                progress(f"{'late ' * late}rivals, {done:.0%} done")
                close += len(found)
                need(close < MOST_CLOSE_RIVALS, "too large: too many rivals are almost tied")
                yield from found


class Steps(NamedTuple):
    """What the intended elements come to, if no rival beats one."""

    gains: list[int]  # G(0), ..., G(m - 1), where the last is the best gain of that step
    strict: bool  # whether each is ahead of all its rivals


def steps_by_counting(orbits: list[Orbit], through_ties: bool, progress: Progress) -> Steps | None:
    """None if a rival beats an intended element or, unless `through_ties`, ties with one."""
    cells = Cells(orbits)
    m = cells.m
    gains, own = cells.intended_and_own()
    gains[-1] = own[-1]
    reached = [0] * m  # One that reaches G(t) is the intended element itself.
    strict = True
    # Whole gains pass G(t) only by reaching G(t) + 1. After a tie, that is all that is left to ask.
    bars = [*gains[:-1], gains[-1] + 1]
    for t, gain in itertools.chain(enumerate(own), rivals_reaching(cells, bars, False, progress)):
        if t == m - 1:
            gains[t] = max(gains[t], gain)
            bars[t] = gains[t] + 1
            continue
        reached[t] += gain == gains[t]
        if gain > gains[t] or (reached[t] > 1 or own[t] == gains[t]) and not through_ties:
            return None
        if reached[t] > 1 or own[t] == gains[t]:
            strict = False
            bars[t] = gains[t] + 1
    return Steps(gains, strict)


def late_rival_passes(orbits: list[Orbit], ceilings: list[int], progress: Progress) -> bool:
    """Whether a late rival gains more than ceilings[t], after the intended elements of steps 0 to t."""
    if has_two_colours(orbits):
        after_each = itertools.islice(TwoColours(orbits).before_each_step(progress), 1, None)
        return any(max(state.best_gains(range(t + 1))) > ceilings[t] for t, state in enumerate(after_each))
    bars = [ceiling + 1 for ceiling in ceilings]
    return any(gain >= bars[t] for t, gain in rivals_reaching(Cells(orbits), bars, True, progress))


def steps_of(orbits: list[Orbit], through_ties: bool, progress: Progress) -> Steps | None:
    if has_two_colours(orbits):
        return steps_by_sorting(orbits, progress)
    return steps_by_counting(orbits, through_ties, progress)


def steady_ratio(orbits: list[Orbit], steps: Steps | None, progress: Progress) -> Fraction:
    """c, the sum of G over the total weight. After step m - 2, both G(m - 2) and G(m - 1) are ceilings."""
    if steps is None:
        raise Disproved("it is not steady: a rival gains more than an intended element")
    gains = steps.gains
    if len(gains) > 1 and late_rival_passes(orbits, [*gains[:-2], min(gains[-2:])], progress):
        raise Disproved("it is not steady: an element of a part that has arrived gains too much")
    return Fraction(sum(gains), total_weight(orbits))


# ---- Symmetric instances with two colours ----


def has_two_colours(orbits: list[Orbit]) -> bool:
    return all(len(orbit.classes) == 2 for orbit in orbits)


class TwoColours:
    """Each orbit has one point for each owner q, so a gain is a sum over q, and sorting finds the best set.

    worth[role][size][q] is the uncovered weight of q's points that g(S, p) covers, if S has this size and q
    has this role.
    """

    def __init__(self, orbits: list[Orbit]) -> None:
        self.orbits = orbits
        self.m = m = sum(orbits[0].classes)
        self.owned = np.full(m, sum(orbit.weight for orbit in orbits), object)  # [q]: the gain of o(q)
        self.covers = np.zeros((len(orbits), 3, m - 1), object)  # [orbit, role, size]: its weight, or 0
        for k, (weight, _, members) in enumerate(orbits):
            for counts, colour in members:
                self.covers[k, ITSELF if colour == 0 else INSIDE if counts[0] else OUTSIDE, sum(counts)] = (
                    weight
                )
        self.worth = np.stack([self.covers.sum(axis=0)] * m, axis=2)

    def roles(self, t: int) -> list[int]:
        """[q]: its role for the intended element of step t."""
        return [INSIDE] * t + [ITSELF] + [OUTSIDE] * (self.m - t - 1)

    def before_each_step(self, progress: Progress) -> Iterator["TwoColours"]:
        uncovered = set(itertools.product(range(len(self.orbits)), range(self.m)))
        for t in range(self.m):
            progress(f"sorting the rivals of step {t + 1} of {self.m}")
            yield self
            roles = self.roles(t)
            for k, q in [(k, q) for k, q in uncovered if t < self.m - 1 and self.covers[k, roles[q], t]]:
                uncovered.remove((k, q))
                self.owned[q] -= self.orbits[k].weight
                self.worth[:, :, q] -= self.covers[k]

    def extras(self, size: int) -> Array:
        """[q]: what it adds to a gain by being in S."""
        return self.worth[INSIDE, size] - self.worth[OUTSIDE, size]

    def best_gains(self, parts: range) -> list[int]:
        """[size]: the largest gain of a g(S, p) with p among these parts."""
        best = []
        for size in range(self.m - 1):
            extras = self.extras(size)
            ranked = sorted(extras, reverse=True)
            # With p among the `size` best, the next best takes its place in S.
            without_p = sum(ranked[:size]) - np.maximum(extras[parts] - ranked[size], 0)
            outside = self.worth[OUTSIDE, size]
            best.append(max(self.worth[ITSELF, size, parts] + outside.sum() - outside[parts] + without_p))
        return best


def steps_by_sorting(orbits: list[Orbit], progress: Progress) -> Steps | None:
    """None if a rival beats an intended element."""
    gains = []
    strict = True
    for t, state in enumerate(TwoColours(orbits).before_each_step(progress)):
        best = [*state.best_gains(range(t, t + 1)), state.owned[t]]
        gains.append(max(best))
        if t < state.m - 1:
            if state.worth[state.roles(t), t, range(state.m)].sum() < gains[t]:
                return None
            extras = state.extras(t)
            alone_in_its_size = t == 0 or min(extras[:t]) > max(extras[t + 1 :])
            strict = strict and alone_in_its_size and best.count(gains[t]) == 1
    return Steps(gains, strict)


# ---- Certificates ----

History = tuple[int, ...]
Dual = dict[tuple[int, History | None], Fraction]  # (step, the rival's history or None for o)


class PointCosts:
    """What a kind of point costs under a dual, summed over all orders; docs/proofs.md has the theorem.

    A kind is an antichain of histories, owned by part 0 or by none. It costs `hit` for each history v in
    it, `own` for each history u that it survives, and `both[u, v]` >= 0 for each such pair.
    """

    def __init__(self, m: int, dual: Dual, scale: int) -> None:
        self.m = m
        self.histories = [h for n in range(m) for h in itertools.permutations(range(m), n)]
        index = {history: i for i, history in enumerate(self.histories)}
        self.parent = [index[history[:-1]] for history in self.histories]
        starts = [index[tuple(range(length))] for length in range(m)]
        self.levels = [slice(*ends) for ends in itertools.pairwise([*starts, len(index)])]
        self.hit = np.zeros(len(index))
        self.own = np.zeros(len(index))
        self.both = np.zeros((len(index), len(index)))
        for order in itertools.permutations(range(m)):
            for t in range(m - 1):
                step_total = sum(y for (step, _), y in dual.items() if step == t)
                self.hit[index[order[: t + 1]]] += int(scale * (1 - step_total))
            for (t, rival), y in dual.items():
                if rival is not None:
                    history = tuple(order[i] for i in (*rival, t))
                    self.both[index[order[:t]], index[history]] += int(scale * y)
                elif order[t] == 0:
                    self.own[index[order[:t]]] += int(scale * y)

    def least(self, covered: Array, alive: Array, owned: bool) -> Array:
        """[branch]: a lower bound, from [branch, history] decided to be in the antichain or to survive.

        The pairs of undecided histories are left out, and one pass up the tree minimises the rest.
        """
        if_hit = self.hit + alive @ self.both
        if_survived = self.own * owned + ~alive * (covered @ self.both.T)
        for depth in range(self.m - 1, 0, -1):
            here = self.levels[depth]
            best = np.minimum(if_hit[:, here], if_survived[:, here])
            best = np.where(alive[:, here], if_survived[:, here], best)
            best = np.where(covered[:, here], if_hit[:, here], best)
            siblings = best.reshape(len(best), -1, self.m - depth + 1)
            if_survived[:, self.levels[depth - 1]] += siblings.sum(axis=2)
        return if_survived[:, 0]


def cheap_points(
    m: int, dual: Dual, bound: Fraction, progress: Progress
) -> Iterator[tuple[list[History], bool]]:
    """Kinds of point that cost less than they may: `bound` if owned, else 0.

    Branch and bound decides the histories one by one, on up to 512 branches at a time.
    """
    scale = math.lcm(bound.denominator, *(y.denominator for y in dual.values()))
    need(8 * (m + bound + sum(dual.values())) * scale * math.factorial(m) < 2**53, "dual: too many digits")
    costs = PointCosts(m, dual, scale)
    n = len(costs.histories)
    branches = 0
    for owned in (True, False):
        goal = int(bound * scale * math.factorial(m)) * owned
        stack = [(1, np.zeros((1, n), bool), np.arange(n)[None] == 0)]
        while stack:
            decided, covered, alive = stack.pop()
            branches += len(alive)
            need(branches < MOST_BRANCHES, "too large: too many branches")
            progress(f"{branches:,} branches over the kinds of point")
            cheap = costs.least(covered, alive, owned) < goal
            covered = covered[cheap]
            alive = alive[cheap]
            if decided == n:
                for row in covered:
                    yield [costs.histories[i] for i in np.nonzero(row)[0]], owned
                continue
            free = alive[:, costs.parent[decided]]
            this = np.arange(n) == decided
            covered = np.vstack([covered, covered[free] | this])
            alive = np.vstack([alive | this & free[:, None], alive[free]])
            for i in range(0, len(alive), 512):
                stack.append((decided + 1, covered[i : i + 512], alive[i : i + 512]))


def check_dual(m: int, entries: list[Any], bound: Fraction, progress: Progress) -> None:
    dual: Dual = {}
    for entry in entries:
        t = whole(entry["step"], "dual")
        rival = None if entry["rival"] is None else wholes(entry["rival"], "dual")
        others = set(rival or ()) & set(range(m)) - {t}
        need(t < m and len(rival or ()) == len(others) <= m - 2, "dual: no such row")
        need((t, rival) not in dual, "dual: a row is repeated")
        dual[t, rival] = number(entry["value"], "dual")
    if sum(y for (t, _), y in dual.items() if t == m - 1) > 1:
        raise Disproved("the dual values of the last step sum to more than 1")
    for histories, _ in cheap_points(m, dual, bound, progress):
        raise Disproved(f"the dual fails for the point that is first covered after the histories {histories}")


# ---- The claims of a file ----


def read_listed(data: Any) -> Listed:
    kind = kind_of(data)
    if kind == "symmetric":
        return expanded(read_orbits(data))
    return read_welfare(data) if kind == "welfare" else read_explicit(data)


def ties_of(claim: dict[str, Any]) -> str:
    ties = "worst" if claim.get("ties") is None else claim["ties"]
    need(ties in RULES, f"ties: {ties!r} is not allowed")
    return ties


def claimed(claim: dict[str, Any], key: str = "ratio") -> Fraction | None:
    return None if claim.get(key) is None else number(claim[key], key)


def compare(claim: Fraction | None, truth: Fraction, who: str = "it") -> None:
    if claim != truth:
        raise Disproved(
            f"{'no ratio is claimed' if claim is None else 'false claim'}; {who} has {text(truth)}"
        )


class Check:
    """Proves each claim of one file, and keeps in `found` what it has established on the way."""

    def __init__(self, path: str, warn: Warn, function: Function | None) -> None:
        self.function = function
        self.found: dict[str, Any] = {"file": path, "holds": False, "ratio": None}
        self.progress = Progress(warn)

    def file(self, data: Any) -> str:
        """What is proved, in words."""
        return self.certificate(data) if kind_of(data) == "certificate" else self.instance(data)

    def instance(self, data: Any) -> str:
        for key in ("dual", "lower_bound", "optimal", "instance"):
            need(key not in data, f'"{key}" belongs to a certificate, and cannot be checked here')
        need(data.get("steady") in (None, False, True), "steady: expected true or false")
        need(not data.get("steady") or kind_of(data) == "symmetric", "steady: only a symmetric file can be")
        if data.get("algorithm") is None and self.function is None:
            return self.greedy(data)
        claim = {} if data.get("algorithm") is None else typed(data["algorithm"], dict, "algorithm")
        if self.function is None or claim and claim["name"] != self.function.name:
            raise Refused(
                f"its claim is for the algorithm {claim['name']}; give that function as --algorithm"
            )
        also = (
            f"for greedy, {self.greedy(data)}; "
            if data.get("ratio") is not None or data.get("steady")
            else ""
        )
        ties = ties_of(claim)
        ratio = algorithm_ratio(read_listed(data), self.function, ties, self.progress)
        self.found |= {"ratio": text(ratio), "ties": ties, "algorithm": self.function.name}
        compare(claimed(claim), ratio, self.function.name)
        return f"{also}the ratio of {self.function.name} is {text(ratio)} under {ties} ties"

    def greedy(self, data: Any) -> str:
        ties = ties_of(data)
        claim = claimed(data)
        if kind_of(data) != "symmetric":
            return self.ratio(claim, explicit_ratio(read_listed(data), ties, self.progress), ties)
        orbits = read_orbits(data)
        steps = steps_of(orbits, bool(data.get("steady")), self.progress)
        proved = []
        if steps and steps.strict:
            ratio = Fraction(sum(steps.gains), total_weight(orbits))
            proved.append(self.ratio(ratio if claim is None and data.get("steady") else claim, ratio, ties))
        elif claim is not None or not data.get("steady"):
            proved.append(self.ratio(claim, explicit_ratio(expanded(orbits), ties, self.progress), ties))
        if data.get("steady"):
            c = text(steady_ratio(orbits, steps, self.progress))
            self.found |= {"steady": True, "steady_ratio": c}
            proved.append(f"it is steady, with c = {c}")
        return "; ".join(proved)

    def ratio(self, claim: Fraction | None, ratio: Fraction, ties: str) -> str:
        self.found |= {"ratio": text(ratio), "ties": ties}
        compare(claim, ratio)
        caveat = ", which is no bound on any real algorithm" if ties == "clairvoyant" else ""
        return f"the ratio is {text(ratio)} under {ties} ties{caveat}"

    def certificate(self, data: Any) -> str:
        inner = typed(data["instance"], dict, "instance")
        about_greedy = (
            self.function is None and data.get("algorithm") is None and inner.get("algorithm") is None
        )
        need(about_greedy, "a certificate is about greedy, and about no other algorithm")
        need(ties_of(data) == ties_of(inner) == "worst", "ties: a certificate is about worst ties only")
        need(not data.get("steady"), "steady: only a symmetric file can be")
        if inner.get("ratio") is None:
            inner = inner | {"ratio": data.get("ratio")}
        self.instance(inner)
        ratio = number(inner["ratio"], "ratio")
        compare(claimed(data), ratio)
        parts = inner["items" if kind_of(inner) == "welfare" else "parts"]
        m = whole(parts, "parts") if kind_of(inner) == "symmetric" else len(parts)
        bound = number(data["lower_bound"], "lower_bound")
        if m != whole(data["parts"], "parts") or bound > ratio or data["optimal"] != (bound == ratio):
            raise Disproved('"parts", "lower_bound" and "optimal" do not agree with the instance')
        need(2 <= m <= 5, "parts: a certificate has 2 to 5")
        check_dual(m, typed(data["dual"], list, "dual"), bound, self.progress)
        self.found |= {"lower_bound": text(bound), "optimal": bound == ratio}
        span = text(ratio) if bound == ratio else f"in the interval [{text(bound)}, {text(ratio)}]"
        return f"the least ratio of any coverage instance on {m} parts is {span}"


def check(path: str, warn: Warn, function: Function | None = None) -> tuple[int, dict[str, Any]]:
    """The exit status, and what was found."""
    checking = Check(path, warn, function)
    try:
        note = checking.file(read_json(path))
        return 0, checking.found | {"holds": True, "note": f"proved: {note}"}
    except Disproved as error:
        return 1, checking.found | {"note": f"not proved: {error}"}
    except KeyError as error:
        fault = f"the key {error} is missing"
    except MemoryError:
        fault = "too large for the memory that this process may use"
    except BrokenPipeError:
        raise
    except (Refused, OSError, ValueError, TypeError, AttributeError, RecursionError) as error:
        fault = str(error)
    return 2, checking.found | {"note": f"not checked: {fault}"}


def main(arguments: list[str]) -> int:
    paths = [
        word for given in arguments for word in (given.split("=", 1) if given.startswith("--") else [given])
    ]
    function = None
    try:
        if "--algorithm" in paths[:-1]:
            place = paths.index("--algorithm")
            function = load_function(paths[place + 1])
            del paths[place : place + 2]
        need(paths, __doc__ or "")
    except Refused as error:
        print(error, file=sys.stderr)
        return 2
    worst = 0
    for path in paths:
        status, found = check(path, lambda warning: print(warning, file=sys.stderr, flush=True), function)
        print(ascii(f"{path}: {found['note']}")[1:-1], flush=True)
        worst = max(worst, status)
    return worst


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
