"""The constraints and classes by name, and a pair of them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from advsearch.model.errors import InputError
from advsearch.model.numbers import quote
from advsearch.model.settings.constraints.cardinality import Cardinality
from advsearch.model.settings.constraints.constraint import Constraint
from advsearch.model.settings.constraints.free import Free
from advsearch.model.settings.constraints.graph import Graph
from advsearch.model.settings.constraints.knapsack import Knapsack
from advsearch.model.settings.constraints.partition import Partition
from advsearch.model.settings.constraints.sets import Sets
from advsearch.model.settings.functions.coverage import Coverage
from advsearch.model.settings.functions.curvature import Curvature
from advsearch.model.settings.functions.cut import Cut
from advsearch.model.settings.functions.directed_cut import DirectedCut
from advsearch.model.settings.functions.function_class import FunctionClass
from advsearch.model.settings.functions.monotone import Monotone
from advsearch.model.settings.functions.own import from_listing
from advsearch.model.settings.functions.submodular import Submodular
from advsearch.model.settings.functions.symmetric import SymmetricSubmodular

CONSTRAINTS: dict[str, Any] = {
    "partition": Partition,
    "cardinality": Cardinality,
    "free": Free,
    "knapsack": Knapsack,
    "graph": Graph,
    "sets": Sets,
}
# A name that ends with a colon takes a parameter.
CLASSES: dict[str, Callable[..., FunctionClass]] = {
    "coverage": Coverage,
    "monotone": Monotone,
    "curvature:": Curvature,
    "submodular": Submodular,
    "symmetric": SymmetricSubmodular,
    "cut": Cut,
    "directed-cut": DirectedCut,
}


@lru_cache(32)
def _constraint_named(text: str) -> Constraint:
    name, _, rest = text.partition(":")
    kind = CONSTRAINTS.get(name.strip())
    if kind is None:
        examples = ", ".join(each.EXAMPLE for each in CONSTRAINTS.values())
        raise InputError(f"`constraint`: {quote(text)} is unknown; write one like {examples}")
    try:
        return kind(rest)
    except InputError:
        raise
    except ValueError:
        raise InputError(f"`constraint`: {quote(text)} is malformed; write it like {kind.EXAMPLE}") from None


def as_constraint(value: object) -> Constraint:
    if isinstance(value, Constraint):
        return value
    if not isinstance(value, str):
        raise InputError(f"`constraint`: expected a text such as cardinality:6,3, found {quote(value)}")
    return _constraint_named(str(value))


def as_class(value: object) -> FunctionClass:
    if isinstance(value, FunctionClass):
        return value
    if isinstance(value, Mapping):
        return from_listing(value)
    name, colon, parameter = str(value).strip().partition(":")
    if name + colon not in CLASSES:
        known = ", ".join(name.replace(":", ":C") for name in CLASSES)
        raise InputError(f"`functions`: {quote(value)} is not one of {known}")
    return CLASSES[name + colon](*[parameter] * bool(colon))


@dataclass(frozen=True)
class Setting:
    constraint: Constraint
    functions: FunctionClass

    def __post_init__(self) -> None:
        if self.functions.size not in (None, self.size):
            raise InputError(
                f"`functions`: the class is on {self.functions.size} elements, the constraint on {self.size}"
            )

    @staticmethod
    def of(constraint: object, functions: object) -> "Setting":
        return Setting(as_constraint(constraint), as_class(functions))

    @property
    def size(self) -> int:
        return self.constraint.size

    @property
    def candidates(self) -> list[int]:
        """Sets among which there is always an optimal one."""
        return self.constraint.maximal if self.functions.monotone else self.constraint.feasible

    def stored(self) -> dict[str, Any]:
        return {"constraint": self.constraint.stored, "functions": self.functions.stored(self.size)}

    def __str__(self) -> str:
        return f"{self.constraint}, {self.functions}"
