"""Checks the claim of an advsearch instance or certificate. It needs only numpy, and may be copied out.

    python checker.py FILE...

Exit status: 0 every claim is proved; 1 one is false or missing; 2 a file is malformed or too large.

Why the arithmetic is exact. Weights, gains and values are Python integers or fractions. Float64 arrays
hold whole numbers whose sums are first checked to stay under 2^53, where float64 never rounds. The one
exception is the screen in `leading_gains`: a sum of under 10^6 non-negative products, so within a factor
1 + 2e-10 of the truth in any order of addition, less at most 1e-200 of underflow. It discards only rivals
that fall short by more than that. Integers decide the rest.
"""

import itertools
import json
import math
import re
import sys
from collections.abc import Callable, Iterator
from decimal import Decimal
from fractions import Fraction
from functools import cache, reduce
from operator import or_
from typing import Any

import numpy as np

Array = Any
Warn = Callable[[str], None]
Parts = list[list[list[Any]]]  # part, element, the points that it covers
Orbit = tuple[int, tuple[int, ...], set[tuple[tuple[int, ...], int]]]  # weight, classes, members
RULES = ("worst", "best", "first", "last", "random", "clairvoyant")
KINDS = {"dual": "certificate", "orbits": "symmetric", "bidders": "welfare", "weights": "instance"}
MOST_PARTS, MOST_INCIDENCES, MOST_STEPS, MOST_BRANCHES = 36, 2 * 10**7, 10**8, 4 * 10**6


class Refused(Exception):
    """The file is malformed, or too large to decide."""


class Disproved(Exception):
    """The claim is false or missing."""


def need(condition: object, fault: str) -> None:
    if not condition:
        raise Refused(fault)


def typed(value: Any, kind: type, place: str) -> Any:
    need(isinstance(value, kind), f"{place}: expected a JSON {'object' if kind is dict else 'list'}")
    return value


def number(value: Any, place: str) -> Fraction:
    """JSON numbers reach here as the text that was typed."""
    sides = [side.strip() for side in value.split("/", 1)] if isinstance(value, str) else [""]
    sound = all(
        re.fullmatch(r"(\+?([0-9]+\.?[0-9]*|\.[0-9]+)|-0\.?0*)([eE][+-]?0*[0-9]{1,5})?", s) for s in sides
    )
    need(sound and len(value) < 10**6, f"{place}: {value!s:.40} is not a non-negative number of a sane size")
    top, bottom = (Fraction(Decimal(side)) for side in [*sides, "1"][:2])
    need(bottom, f"{place}: divides by zero")
    return top / bottom


def wholes(values: Any, place: str) -> tuple[int, ...]:
    numbers = [number(value, place) for value in typed(values, list, place)]
    need(all(n.denominator == 1 for n in numbers), f"{place}: expected whole numbers")
    return tuple(n.numerator for n in numbers)


def text(value: Fraction) -> str:
    return f"{Decimal(value.numerator):f}/{Decimal(value.denominator):f}".removesuffix("/1")


def explicit_ratio(weights: dict[Any, Fraction], parts: Parts, ties: str, warn: Warn) -> Fraction:
    """Greedy's expected value over the optimum, from the definitions. Sets of points are bit masks."""
    need(parts and all(parts), "parts: there must be some, and none may be empty")
    need(len(parts) <= 20, "more than 20 parts: too large")
    need(len(weights) * sum(map(len, parts)) <= MOST_INCIDENCES, "elements times points: too large")
    index, scale, steps = {point: i for i, point in enumerate(weights)}, 1, 0
    for point in (point for part in parts for cover in part for point in cover):
        need(point in index, f"parts: unknown point {point!r}")
    elements = [[sum(1 << i for i in {index[point] for point in cover}) for cover in part] for part in parts]
    groups: dict[Fraction, int] = {}
    for point, w in weights.items():
        groups[w], scale = groups.get(w, 0) | 1 << index[point], math.lcm(scale, w.denominator)
        need(scale.bit_length() < 400_000, "weights: their common denominator is too large")
    whole = [(int(w * scale), mask) for w, mask in groups.items()]

    reach, everything = [reduce(or_, part) for part in elements], (1 << len(weights)) - 1

    def spend(work: int) -> None:
        nonlocal steps
        steps += work
        need(steps < MOST_STEPS, "too large: greedy has too many runs, or the optimum too many branches")

    def f(points: int) -> int:
        spend(4 + len(whole) // 4)
        return sum(w * (points & mask).bit_count() for w, mask in whole)

    @cache
    def tied(part: int, uncovered: int) -> tuple[int, list[int]]:
        """Greedy's gain, and what each choice that the rule allows would leave uncovered."""
        gains = [f(element & uncovered) for element in elements[part]]
        top = max(gains)
        rests = [uncovered & ~e for e, gain in zip(elements[part], gains, strict=True) if gain == top]
        return top, rests[:1] if ties == "first" else rests[-1:] if ties == "last" else rests

    def to_come(left: list[int], uncovered: int) -> Fraction | int:
        """Greedy's further gain, summed over the orders of `left`. A part that can cover nothing more
        changes nothing wherever it comes, and a point that no part left can cover may be forgotten."""
        spend(2 + len(left) // 2)
        live = tuple(part for part in left if reach[part] & uncovered)
        wanted = uncovered & reduce(or_, (reach[part] for part in live), 0)
        return summed(live, wanted) * math.perm(len(left), len(left) - len(live))

    @cache
    def summed(left: tuple[int, ...], uncovered: int) -> Fraction | int:
        total: Fraction | int = 0
        for part in left:
            (gain, rests), others = tied(part, uncovered), [other for other in left if other != part]
            values, pick = [to_come(others, rest) for rest in rests], max if ties == "best" else min
            total += gain * math.factorial(len(others))
            total += Fraction(sum(values), len(values)) if ties == "random" else pick(values)
        return total

    @cache
    def clairvoyant(left: frozenset[int], possible: frozenset[int]) -> int:
        """The worst run of each order, summed. `possible` holds what each run so far leaves uncovered."""
        spend(len(left) * len(possible))
        after = {part: frozenset(rest for u in possible for rest in tied(part, u)[1]) for part in left}
        runs = [clairvoyant(left - {part}, after[part]) for part in left]
        return sum(runs) if left else min(f(everything ^ uncovered) for uncovered in possible)

    def optimum(part: int, covered: int, best: int) -> int:
        """No later element gains more than it would now, and none covers what is out of reach."""
        value = f(covered)
        if part == len(parts) or f(reduce(or_, reach[part:], covered)) <= best:
            return max(best, value)
        if value + sum(max(f(e & ~covered) for e in later) for later in elements[part:]) > best:
            for element in sorted(dict.fromkeys(elements[part]), key=lambda e: -f(e & ~covered)):
                best = optimum(part + 1, covered | element, best)
        return best

    best, m = optimum(0, 0, f(reduce(or_, (part[0] for part in elements)))), len(parts)
    need(best, "the optimum is zero")
    if m > 11:
        warn(f"{m} parts: this may take a minute or two")
    if ties == "clairvoyant":
        return Fraction(clairvoyant(frozenset(range(m)), frozenset([everything])), best * math.factorial(m))
    return Fraction(to_come(list(range(m)), everything), best * math.factorial(m))


def multinomial(counts: Any) -> int:
    return math.factorial(sum(counts)) // math.prod(map(math.factorial, counts))


def expanded(m: int, orbits: list[Orbit]) -> tuple[dict[Any, Fraction], Parts]:
    size = sum(multinomial(classes) for _, classes, _ in orbits) * m * 2 ** (m - 1)
    need(size <= MOST_INCIDENCES, "the intended elements have no strict lead, and it is too large to expand")
    sets = [s for n in range(m - 1) for s in itertools.combinations(range(m), n)]
    weights, parts = {}, [{s: [] for s in [None, *sets] if i not in (s or ())} for i in range(m)]  # type: ignore
    for k, (weight, classes, members) in enumerate(orbits):
        colourings: list[tuple[int, ...]] = [()]
        for _ in range(m):
            colourings = [(*x, c) for x in colourings for c, n in enumerate(classes) if x.count(c) < n]
        for x in colourings:
            weights[k, x] = Fraction(weight)
            for i, s in [(j, before) for j in range(m) for before in parts[j]]:
                counts = tuple(sum(x[j] == c for j in s or ()) for c in range(len(classes)))
                if x[i] == 0 if s is None else (counts, x[i]) in members:
                    parts[i][s].append((k, x))
    return weights, [list(part.values()) for part in parts]


class Walks:
    """One orbit in the order 0, 1, ..., m - 1, which by symmetry speaks for every order.

    A state (a, b) holds the colour counts of the parts so far, and of those among them in a rival's set.
    Only colourings that no intended element has covered go on. States are kept by (step, size of b).
    """

    def __init__(self, m: int, classes: tuple[int, ...], members: set[tuple[tuple[int, ...], int]]) -> None:
        small = math.prod((n + 1) * (n + 2) // 2 for n in sorted(classes)[:-1]) <= 20_000
        need(small and multinomial(classes) < 2**53, f"classes {classes}: too large")
        self.m, self.states = m, {(0, 0): {((0,) * len(classes),) * 2: 0}}
        self.edges: dict[tuple[int, int, int], list[Array]] = {}
        self.intended, self.own, alive = [0] * m, [0] * m, {(0,) * len(classes): 1}
        members = {(counts, c) for counts, c in members if sum(counts) <= m - 2}
        plus = cache(lambda a, c: (*a[:c], a[c] + 1, *a[c + 1 :]))
        for t in range(m):
            before, alive, going = alive, {}, {a: [] for a in alive}  # type: ignore
            for a, c in ((a, c) for a in before for c, n in enumerate(classes) if a[c] < n):
                points = before[a] * multinomial([n - k for n, k in zip(classes, plus(a, c), strict=True)])
                self.own[t] += points * (c == 0)
                self.intended[t] += points * ((a, c) in members)
                if (a, c) not in members:
                    alive[plus(a, c)] = alive.get(plus(a, c), 0) + before[a]
                    going[a].append(c)
            for s, take in itertools.product(range(t + 1), (0, 1)):
                after, edges = self.states.setdefault((t + 1, s + take), {}), dict[int, list[int]]()
                for (a, b), i in self.states[t, s].items():
                    for c in going[a]:
                        state = (plus(a, c), plus(b, c) if take else b)
                        edges.setdefault(c, []).extend((i, after.setdefault(state, len(after))))
                self.edges[t, s, take] = [np.array(pairs).reshape(-1, 2).T for pairs in edges.values()]
        ways = np.zeros([n + 1 for n in classes])
        ways.flat[:] = [multinomial(counts) for counts in np.ndindex(ways.shape)]
        # Each member, as the counts of S and the counts that are left once part t is out.
        rows = [(*counts, *np.array(classes) - plus(classes, c) + classes) for counts, c in members]
        table = np.array([row for row in rows if max(row) <= m], int).reshape(-1, 2, len(classes))
        self.ways, self.wanted, self.left, self.ends = ways, table[:, 0], table[:, 1], cache(self._ends)

    def _ends(self, t: int, s: int) -> Array:
        """[state, j]: the completions covered at step t by a rival whose set adds j parts yet to come."""
        states = np.array(list(self.states[t, s]), int).reshape(-1, 2, self.ways.ndim)
        ahead = self.wanted - states[:, None, 1]
        rest = self.left - states[:, None, 0] - ahead
        fits = (ahead >= 0).all(axis=2) & (rest >= 0).all(axis=2)
        ends, counts = (
            np.zeros((len(states), self.m - t)),
            self.ways[*ahead[fits].T] * self.ways[*rest[fits].T],
        )
        np.add.at(ends, (np.nonzero(fits)[0], ahead[fits].sum(axis=1)), counts)
        return ends

    def _carry(self, t: int, s: int, take: int, table: Array, forward: bool) -> Array:
        result = np.zeros((len(self.states[(t + 1, s + take) if forward else (t, s)]), table.shape[1]))
        for pairs in self.edges[t, s, take]:  # Within one colour, no state occurs twice.
            source, target = pairs[:: 1 if forward else -1]
            result[target] += table[source]
        return result

    def tables(self, cut: int, size: int, stop: int) -> tuple[Array, Array]:
        """[state, set of this size before the cut] and [state, rest of a rival at a step before `stop`]."""
        before, after = {0: np.ones((1, 1))}, {}  # type: ignore
        for t in range(cut):
            before = {
                s: np.hstack(
                    [self._carry(t, s - k, k, before[s - k], True) for k in (0, 1) if s - k in before]
                )
                for s in range(max(0, size - (cut - t - 1)), min(t + 1, size) + 1)
            }
        for t in range(stop - 1, cut - 1, -1):
            after = {
                s: np.hstack(
                    [self.ends(t, s), *(self._carry(t, s, k, after[s + k], False) for k in (0, 1) if after)]
                )
                for s in range(size, size + t - cut + 1)
            }
        useful = after[size].any(axis=1)
        return before[size][useful], after[size][useful]


def leading_gains(m: int, orbits: list[Orbit], total: int, warn: Warn) -> list[int] | None:
    """Greedy's gain at each step, if every intended element is strictly ahead of all its rivals."""
    walks, weights = [Walks(m, *orbit[1:]) for orbit in orbits], np.array([o[0] for o in orbits], object)
    gains, own = (
        list(weights @ np.array([getattr(w, k) for w in walks], object)) for k in ("intended", "own")
    )
    if any(own[t] >= gains[t] for t in range(m - 1)):
        return None
    width = max(sum(len(walk.states[key]) for walk in walks) for key in walks[0].states)
    need(width << (m + 1) // 2 < 2 * 10**10 and width < 900_000, "too large")
    if (seconds := (width << m) / 1e10) > 10:
        warn(f"{m} parts: this will take roughly {math.ceil(seconds / 60)} min on one core")
    gains[-1], reached, stop, budget = own[-1], [0] * m, m, MOST_STEPS // 50
    while stop:
        cut, steps = min(stop - 1, (stop + 4) // 2), []  # type: ignore
        for t in range(stop - 1, cut - 1, -1):
            steps = [t] * (m - t) + steps * 2
        for size in range(cut + 1):
            pairs = [walk.tables(cut, size, stop) for walk in walks]
            orbit = np.repeat(range(len(walks)), [len(pair[0]) for pair in pairs])
            forward, backward = (np.vstack(tables) for tables in zip(*pairs, strict=True))
            shares = np.array([weight / total for weight in weights])[orbit, None]
            del pairs
            for low in range(0, forward.shape[1] if len(orbit) else 0, 1024):
                screen = (forward[:, low : low + 1024] * shares).T @ backward
                bars = np.array([gain / total for gain in gains])
                bars[-1] = max(bars[-1], screen[:, np.equal(steps, m - 1)].max(initial=0))
                for row, column in zip(*np.nonzero(screen >= bars[steps] * (1 - 1e-9) - 1e-200), strict=True):
                    need(budget := budget - 1, "too large: too many rivals are almost tied")
                    counts = np.bincount(orbit, forward[:, low + row] * backward[:, column], len(walks))
                    gain, t = weights @ counts.astype(np.int64).astype(object), steps[column]
                    reached[t] += gain >= gains[t]
                    if t == m - 1:
                        gains[t] = max(gains[t], gain)
                    elif reached[t] > 1:  # One of them is the intended element itself.
                        return None
        stop = cut
    return gains


def ratio_of(data: dict[str, Any], kind: str, ties: str, warn: Warn) -> tuple[Fraction, int]:
    """The exact ratio of an instance, and its number of parts."""
    weights: dict[Any, Fraction] = {}
    if kind == "symmetric":
        (m,), orbits = wholes([data["parts"]], "parts"), []
        need(1 <= m <= MOST_PARTS and len(data["orbits"]) <= 5000, "parts or orbits: none, or too many")
        for i, orbit in enumerate(typed(data["orbits"], list, "orbits")):
            at, members = f"orbits[{i}]", typed(orbit["members"], list, "members")
            classes, (weight,) = wholes(orbit["classes"], at), wholes([orbit["weight"]], at)
            need(sum(classes) == m and classes[0] == 1, f"{at}: classes must start with 1 and sum to {m}")
            members = {(wholes(counts, at), wholes([colour], at)[0]) for counts, colour in members}
            need(
                all(c < len(counts) == len(classes) for counts, c in members), f"{at}: a member does not fit"
            )
            orbits.append((weight, classes, members))
        total = sum(weight * multinomial(classes) for weight, classes, _ in orbits)  # The o(i) cover it all.
        need(total, "the optimum is zero")
        if gains := leading_gains(m, [orbit for orbit in orbits if orbit[0]], total, warn):
            return Fraction(sum(gains), total), m
        weights, parts = expanded(m, orbits)
    elif kind == "welfare":
        items, bidders = typed(data["items"], list, "items"), typed(data["bidders"], dict, "bidders")
        need(len(set(items)) == len(items), "items: one is repeated")
        for name, bidder in bidders.items():
            need(set(bidder["covers"].keys()) <= set(items), f"bidder {name!r}: unknown item")
            weights |= {(name, p): number(w, f"weight {p!r}") for p, w in bidder["weights"].items()}
        covers = [
            [(name, typed(b["covers"].get(i, []), list, i)) for name, b in bidders.items()] for i in items
        ]
        parts = [[[(name, point) for point in cover] for name, cover in part] for part in covers]
    else:
        weights = {p: number(w, f"weight {p!r}") for p, w in typed(data["weights"], dict, "weights").items()}
        named = [typed(part, dict, f"part {p!r}") for p, part in typed(data["parts"], dict, "parts").items()]
        parts = [[typed(cover, list, f"element {e!r}") for e, cover in part.items()] for part in named]
    return explicit_ratio(weights, parts, ties, warn), len(parts)


Dual = dict[tuple[int, tuple[int, ...] | None], Fraction]  # (step, the rival's history or None for o)


def cheap_points(m: int, dual: Dual, bound: Fraction) -> Iterator[tuple[list[tuple[int, ...]], bool]]:
    """Kinds of point that cost less under the dual than they may: `bound` if owned, else 0.

    A kind is an antichain of histories, owned by part 0 or by none; docs/proofs.md has the theorem.
    Summed over all orders, it costs `hit` for each history v in it, `own` for each history u that it
    survives, and `both[u, v]` >= 0 for each such pair. Branch and bound decides the histories one by one.
    Leaving out the pairs of undecided ones gives a lower bound, which one pass up the tree minimises.
    """
    nodes = [h for n in range(m) for h in itertools.permutations(range(m), n)]
    index, n = {h: i for i, h in enumerate(nodes)}, len(nodes)
    scale = math.lcm(bound.denominator, *(y.denominator for y in dual.values()))
    need(8 * (m + bound + sum(dual.values())) * scale * math.factorial(m) < 2**53, "dual: too many digits")
    hit, own, both = np.zeros(n), np.zeros(n), np.zeros((n, n))
    for order in itertools.permutations(range(m)):
        for t in range(m - 1):
            hit[index[order[: t + 1]]] += int(scale * (1 - sum(y for row, y in dual.items() if row[0] == t)))
        for (t, rival), y in dual.items():
            if rival is None:
                own[index[order[:t]]] += int(scale * y) * (order[t] == 0)
            else:
                both[index[order[:t]], index[tuple(order[i] for i in (*rival, t))]] += int(scale * y)
    parent, levels = [index[h[:-1]] for h in nodes], [index[tuple(range(k))] for k in range(m)] + [n]
    branches = 0
    for owned in (True, False):
        goal = int(bound * scale * math.factorial(m)) * owned
        stack = [(1, np.zeros((1, n), bool), np.arange(n)[None] == 0)]  # decided, in the antichain, survived
        while stack:
            k, covered, alive = stack.pop()
            need((branches := branches + len(alive)) < MOST_BRANCHES, "too large: too many branches")
            if_hit = hit + alive @ both
            least = own * owned + ~alive * (covered @ both.T)
            for depth in range(m - 1, 0, -1):
                here = slice(levels[depth], levels[depth + 1])
                best = np.minimum(if_hit[:, here], least[:, here])
                best = np.where(
                    covered[:, here], if_hit[:, here], np.where(alive[:, here], least[:, here], best)
                )
                least[:, levels[depth - 1] : levels[depth]] += best.reshape(len(best), -1, m - depth + 1).sum(
                    2
                )
            covered, alive = covered[least[:, 0] < goal], alive[least[:, 0] < goal]
            if k == n:
                yield from (([nodes[i] for i in np.nonzero(row)[0]], owned) for row in covered)
            elif len(alive):
                free, this = alive[:, parent[k], None], np.arange(n) == k
                covered = np.vstack([covered, covered[free[:, 0]] | this])
                alive = np.vstack([alive | this & free, alive[free[:, 0]]])
                stack += [
                    (k + 1, covered[i : i + 512], alive[i : i + 512]) for i in range(0, len(alive), 512)
                ]


def check_dual(m: int, entries: list[Any], bound: Fraction, warn: Warn) -> None:
    dual: Dual = {}
    for entry in entries:
        (t,), rival = wholes([entry["step"]], "dual"), entry["rival"]
        rival = None if rival is None else wholes(rival, "dual")
        others = set(rival or ()) & set(range(m)) - {t}
        need(
            t < m and len(rival or ()) == len(others) <= m - 2 and (t, rival) not in dual, "dual: no such row"
        )
        dual[t, rival] = number(entry["value"], "dual")
    if sum(y for (t, _), y in dual.items() if t == m - 1) > 1:
        raise Disproved("the dual values of the last step sum to more than 1")
    if m > 4:
        warn(f"a dual on {m} parts may take some minutes")
    for histories, _ in cheap_points(m, dual, bound):
        raise Disproved(f"the dual fails for the point that is first covered after the histories {histories}")


def kind_of(data: Any) -> str:
    kinds = [kind for key, kind in KINDS.items() if key in typed(data, dict, "top level")]
    if data.get("format") is not None:
        kinds = [kind for kind in KINDS.values() if data["format"] == f"advsearch-{kind}-1"]
    need(len(kinds) == 1, "format: unknown, ambiguous, or newer than this checker")
    return kinds[0]


def unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    keys = sorted(key for key, _ in pairs)
    for key, following in itertools.pairwise(keys):
        need(key != following, f"the key {key!r} is repeated")
    return dict(pairs)


def check(path: str, warn: Warn) -> tuple[int, dict[str, Any]]:
    """The exit status, and what was found."""
    found: dict[str, Any] = {"file": path, "holds": False, "ratio": None}
    try:
        with open(path, "rb") as file:
            need(len(raw := file.read(2**26 + 1)) <= 2**26, "the file is too large")
        data = json.loads(raw, object_pairs_hook=unique_keys, parse_int=str, parse_float=str)
        kind, ties = kind_of(data), "worst" if data.get("ties") is None else data["ties"]
        need(ties in RULES and (kind != "certificate" or ties == "worst"), f"ties: {ties!r} is not allowed")
        claim = None if data.get("ratio") is None else number(data["ratio"], "ratio")
        instance = data["instance"] if kind == "certificate" else data
        ratio, m = ratio_of(instance, kind_of(instance), ties, warn)
        found |= {"ratio": text(ratio), "ties": ties}
        if any(ratio != c for c in (claim, number(instance.get("ratio") or text(ratio), "ratio"))):
            raise Disproved(
                f"{'no ratio is claimed' if claim is None else 'false claim'}; it has {text(ratio)}"
            )
        note = f"the ratio is {text(ratio)} under {ties} ties"
        if kind == "certificate":
            bound = number(data["lower_bound"], "lower_bound")
            if (
                (m,) != wholes([data["parts"]], "parts")
                or bound > ratio
                or data["optimal"] != (bound == ratio)
            ):
                raise Disproved('"parts", "lower_bound" and "optimal" do not agree with the instance')
            need(2 <= m <= 5, "parts: a certificate has 2 to 5")
            check_dual(m, typed(data["dual"], list, "dual"), bound, warn)
            found |= {"lower_bound": text(bound), "optimal": bound == ratio}
            span = text(ratio) if bound == ratio else f"in the interval [{text(bound)}, {text(ratio)}]"
            note = f"the least ratio of any coverage instance on {m} parts is {span}"
        note += ", which is no bound on any real algorithm" * (ties == "clairvoyant")
        return 0, found | {"holds": True, "note": f"proved: {note}"}
    except Disproved as error:
        return 1, found | {"note": f"not proved: {error}"}
    except KeyError as error:
        return 2, found | {"note": f"not checked: the key {error} is missing"}
    except (Refused, OSError, ValueError, TypeError, AttributeError, RecursionError, MemoryError) as error:
        return 2, found | {"note": f"not checked: {error}"}


if __name__ == "__main__":
    statuses = []
    for name in sys.argv[1:]:
        status, result = check(name, lambda warning: print(warning, file=sys.stderr, flush=True))
        print(ascii(f"{name}: {result['note']}")[1:-1], flush=True)
        statuses.append(status)
    if not statuses:
        print(__doc__, file=sys.stderr)
    sys.exit(max(statuses, default=2))
