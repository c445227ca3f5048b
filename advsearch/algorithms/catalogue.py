"""The algorithms of the gallery, as their docstrings describe them. Listing them runs none."""

import ast
import re
from pathlib import Path
from typing import NamedTuple

from advsearch.checker.users_code import GALLERY


class Entry(NamedTuple):
    name: str
    summary: str
    guarantee: str
    source: str
    file: Path


def catalogue() -> dict[str, Entry]:
    entries = {}
    for file in sorted(GALLERY.glob("*.py")):
        for node in ast.parse(file.read_text("utf-8")).body:
            if isinstance(node, ast.FunctionDef):
                fields = re.split(" Guarantee: | Source: ", " ".join((ast.get_docstring(node) or "").split()))
                if len(fields) == 3:
                    entries[node.name] = Entry(node.name, fields[0], fields[1], fields[2], file)
    return entries
