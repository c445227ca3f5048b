"""The options that define a run. They are stored with it, and a resumed run must agree with them."""

import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from advsearch import limits
from advsearch.errors import InputError, RunError
from advsearch.model.files import load, to_document
from advsearch.model.instances import Symmetric
from advsearch.model.numbers import quote
from advsearch.model.storage import PathLike, plain_json

SAMPLERS = ("tpe", "random")


def check_count(value: object, flag: str, least: int, most: int = 2**63) -> None:
    if isinstance(value, bool) or not isinstance(value, int) or not least <= value <= most:
        span = f"from {least} to {most}" if most < 2**63 else f"of at least {least}, within 63 bits"
        raise InputError(f"{flag}: expected a whole number {span}, found {quote(value)}")


def parse_parts(parts: object) -> list[int]:
    """[first, last], from M, (A, B) or "A-B"."""
    if isinstance(parts, str) and (match := re.fullmatch(r"\s*(\d{1,9})(?:\s*[-–]\s*(\d{1,9}))?\s*", parts)):
        parts = (int(match[1]), int(match[2] or match[1]))
    span: list[Any] = list(parts) if isinstance(parts, tuple | list) else [parts, parts]
    if len(span) != 2 or isinstance(parts, str):
        raise InputError(f"--parts: expected a number like 8 or a range like 6-12, found {quote(parts)}")
    for end in span:
        check_count(end, "--parts", 2, limits.SYMMETRIC_PARTS)
    if span[0] > span[1]:
        raise InputError(f"--parts: the range {span[0]}-{span[1]} runs backwards")
    return span


@dataclass(frozen=True)
class Options:
    seed: int = 0
    parts: list[int] | None = None  # [first, last]
    sampler: str = "tpe"
    # The content of the files named by --from, so that the run goes on even if they change or go.
    origins: list[dict[str, Any]] = field(default_factory=list)

    def flags(self) -> dict[str, str]:
        """The flags that differ from the defaults, --from aside."""
        defaults = asdict(Options())
        shown = {
            key: value for key, value in vars(self).items() if key != "origins" and value != defaults[key]
        }
        return {_flag(key): _text(value) for key, value in shown.items()}

    def checked(self) -> "Options":
        """These options, if they can go together."""
        if self.origins:
            parts = self.origins[0]["parts"]
            if self.origins[0]["format"] != Symmetric.FORMAT:
                raise InputError("--from: expected a symmetric file")
            check_count(parts, "--from: parts", 2, limits.SYMMETRIC_PARTS)
            if self.parts and self.parts[0] < parts and self.parts[1] < parts:
                raise InputError(f"--parts {_text(self.parts)} is below the {parts} parts of the --from file")
        return self


def _flag(key: str) -> str:
    return "--from" if key == "origins" else "--" + key.replace("_", "-")


def _text(value: object) -> str:
    return "-".join(map(str, dict.fromkeys(value))) if isinstance(value, list) else str(value)


def given_options(start: PathLike | None, **values: Any) -> dict[str, Any]:
    """The options that the user named, checked one by one and in their stored form."""
    given = {key: value for key, value in values.items() if value is not None}
    if "seed" in given:
        check_count(given["seed"], "--seed", 0)
    if "parts" in given:
        given["parts"] = parse_parts(given["parts"])
    if given.get("sampler", "tpe") not in SAMPLERS:
        raise InputError(f"--sampler: {quote(given['sampler'])} is not one of {', '.join(SAMPLERS)}")
    if start is not None:
        given["origins"] = [plain_json(to_document(replace(load(start), ratio=None, ties="worst")))]
    return given


def check_agreement(stored: Options, given: Mapping[str, Any], folder: PathLike) -> None:
    """Options that are left out are taken from the stored run."""
    conflicts = []
    for key, value in given.items():
        old = getattr(stored, key)
        if value == old:
            continue
        if key == "origins":
            conflicts.append(f"--from (the run began from {'other content' if old else 'nothing'})")
        else:
            had = f"no {_flag(key)}" if old is None else f"{_flag(key)} {_text(old)}"
            conflicts.append(f"{_flag(key)} {_text(value)} (the run has {had})")
    if conflicts:
        raise RunError(
            f"{folder}: these options conflict with the stored run: {', '.join(conflicts)}. "
            "Leave them out to resume, or name a new folder with --run"
        )
