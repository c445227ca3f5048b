"""Refuses code that could tell a run on unknowns from a run on numbers, in ways that no object can notice.

The prover calls this too, so as to refuse early. It decides no value, and only ever refuses.
"""

import builtins
import dis
import functools
import operator
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType

from advsearch.checker.function import Faulty, Function
from advsearch.checker.users_code import is_users, is_users_module, with_inner

# These libraries treat an unknown as they treat a number, or else fail on it.
PLAIN_LIBRARIES = set(
    [
        "__future__",
        "abc",
        "bisect",
        "builtins",
        "collections",
        "copy",
        "dataclasses",
        "enum",
        "fractions",
        "functools",
        "heapq",
        "itertools",
        "math",
        "operator",
        "random",
        "types",
        "typing",
    ]
)
PRYING_BUILTINS = "id type isinstance issubclass hasattr getattr setattr dir vars globals locals eval exec"
PRYING = [getattr(builtins, name) for name in (*PRYING_BUILTINS.split(), "object", "super", "__import__")]
PRYING += [
    operator.is_,
    operator.is_not,
    operator.attrgetter,
    operator.methodcaller,
    functools.singledispatch,
]
PRYING_ATTRIBUTES = {"is_", "is_not", "attrgetter", "methodcaller", "singledispatch", "format", "format_map"}


def is_foreign(name: object) -> bool:
    """Whether it names a library that is not known to be plain."""
    top = str(name).partition(".")[0]
    plain = top in PLAIN_LIBRARIES or top.removeprefix("_") in PLAIN_LIBRARIES
    return top in sys.modules and not plain and not is_users_module(sys.modules.get(str(name)))


def compares_parts(before: list[dis.Instruction], step: dis.Instruction) -> bool:
    """Whether one side of this `is` is a constant, or is some `element.part`."""
    left, right = before[-2:]
    simple = right.opname.startswith(("LOAD_FAST", "LOAD_DEREF", "LOAD_GLOBAL")) and not right.is_jump_target
    parts = [side.opname == "LOAD_ATTR" and side.argval == "part" for side in (left, right)]
    return not step.is_jump_target and (right.opname == "LOAD_CONST" or parts[1] or parts[0] and simple)


def faults_in(code: CodeType, scope: dict[str, object], fresh: bool) -> Iterator[tuple[int, str]]:
    steps = list(dis.get_instructions(code))
    line = code.co_firstlineno
    for i, step in enumerate(steps):
        line = step.positions and step.positions.lineno or line
        name = str(step.argval)
        if step.opname == "PUSH_EXC_INFO":
            yield line, "can catch exceptions, with try or with"
        elif step.opname == "MATCH_CLASS":
            yield line, "tests a type"
        elif step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            thing = scope.get(name, getattr(builtins, name, None))
            if any(thing is prying for prying in PRYING) or name == "__builtins__":
                yield line, f"uses {name}"
            elif is_foreign(
                thing.__name__ if isinstance(thing, ModuleType) else getattr(thing, "__module__", "")
            ):
                yield line, f"uses {name}, from a library that is not known to be exact"
        elif step.opname in ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM", "STORE_ATTR"):
            prying = name in PRYING_ATTRIBUTES or name in PRYING_BUILTINS.split()
            if name.startswith(("_", "gi_")) or prying or fresh and name == "name":
                yield line, f"uses .{name}"
        elif step.opname == "IMPORT_NAME" and name:
            if name.partition(".")[0] not in PLAIN_LIBRARIES and not is_users_module(sys.modules.get(name)):
                yield line, f"imports {name}, a library that is not known to be exact"
        elif step.opname == "IS_OP" and fresh and not compares_parts(steps[:i], step):
            yield line, 'uses "is", which could tell two copies of an element apart; compare parts with =='


def faults_of(function: Function, fresh: bool) -> Iterator[tuple[str, str]]:
    for thing in function.reach:
        if isinstance(thing, FunctionType) and (
            thing is function.run or is_users(thing.__code__.co_filename)
        ):
            for code in with_inner(thing.__code__):
                for line, fault in faults_in(code, thing.__globals__, fresh):
                    yield f"{code.co_filename}:{line}", fault
    for thing in function.reach:  # What it holds under other names.
        home = thing.__name__ if isinstance(thing, ModuleType) else getattr(thing, "__module__", "")
        prying = any(thing is each for each in PRYING if each is not object)  # Any class refers to that.
        if prying or thing is not function.run and is_foreign(home):
            name = getattr(thing, "__name__", type(thing).__name__)
            yield function.place, f"reaches {name}, which is not known to be exact"


def check_plain(function: Function, fresh: bool) -> None:
    """With `fresh` elements it may not use `is` or names either."""
    _ = function.reach
    with function.home.in_force():
        for place, fault in faults_of(function, fresh):
            raise Faulty(
                f"{place}: {function.name} {fault}. That has no proof, but `advsearch search` takes it"
            )
