"""An explicit or welfare instance from a table, in which each row says that something covers a point."""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import TypeVar

from advsearch.model.errors import InputError
from advsearch.model.instances import Bidder, Explicit, Welfare
from advsearch.model.numbers import fraction_text, quote
from advsearch.model.progress import counting
from advsearch.model.spreadsheet import Line, Sheet, find_sheet, numbers_in

Point = TypeVar("Point")
_EXPLICIT = ("part", "element")
_WELFARE = ("item", "bidder")
_ONLY_POINT = "p"
_NUMBER = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?(/\d+)?")
_WEIGHT = re.compile(r"(point[ _.-]?)?weights?( ?[(\[].*[)\]])?")


def _column_of_names(sheet: Sheet, column: str) -> list[str]:
    names = sheet.column(column)
    spelling: dict[str, str] = {}
    for name in dict.fromkeys(names):
        other = spelling.setdefault("".join(name.casefold().split()), name)
        if other != name:
            line = sheet.rows[names.index(name)].number
            sheet.doubts.append(f"line {line}: {quote(name)} and {quote(other)} were read as two {column}s")
            break
    return names


def _names(sheet: Sheet, column: str) -> list[str]:
    names = _column_of_names(sheet, column)
    if "" in names:
        raise InputError(f"line {sheet.rows[names.index('')].number}: the {column} is missing")
    return names


def _is_from_r(sheet: Sheet, row: Line) -> bool:
    """R puts quotes around all text, in the header and in the rows."""
    only_numbers = all(cell == "NA" or _NUMBER.fullmatch(cell) for cell in row.cells if cell)
    return sheet.header.text.startswith('"') and ('"' in row.text or only_numbers)


def _points(sheet: Sheet) -> list[str]:
    """R writes NA where there is no point. A point of that name has quotes, or a weight."""
    points = _column_of_names(sheet, "point")
    weights = sheet.column("weight")
    for i, row in enumerate(sheet.rows):
        if points[i] != "NA" or sheet.is_quoted(row, "point"):
            continue
        if weights[i] == "NA" or _is_from_r(sheet, row) and weights[i] in ("", "0"):
            points[i] = ""
        elif not weights[i] or _is_from_r(sheet, row):
            raise InputError(
                f'line {row.number}: NA is ambiguous; leave the cell empty, or write "NA" for a point'
            )
    return points


def _weights(sheet: Sheet, points: Sequence[Point | None]) -> dict[Point, Fraction]:
    """Each point's weight, in the order of their first rows. It is 1 if no row gives it."""
    weights = dict.fromkeys((point for point in points if point is not None), Fraction(1))
    given_in: dict[Point, int] = {}
    numbers = numbers_in(sheet, "weight")
    for row, point, weight in counting(zip(sheet.rows, points, numbers, strict=True), "rows weighed"):
        if point is None or weight is None:
            continue
        if point in given_in and weights[point] != weight:
            raise InputError(
                f"line {row.number}: the weight {fraction_text(weight)} differs from the "
                f"{fraction_text(weights[point])} that line {given_in[point]} gives the same point"
            )
        weights[point] = weight
        given_in.setdefault(point, row.number)
    for row, point, weight, cell in zip(sheet.rows, points, numbers, sheet.column("weight"), strict=True):
        if point is None and weight:
            sheet.doubts.append(f"line {row.number}: the weight {cell} has no point, and was left out")
            break
        if point is not None and point not in given_in and cell:
            sheet.doubts.append(f"line {row.number}: the weight {quote(cell)} was read as 1")
            break
    return weights


def _find_weights(sheet: Sheet) -> None:
    """A column such as "Weights" or "weight (kg)" is renamed. Other numbers are not taken for weights."""
    header = sheet.header.cells
    if "weight" in header:
        return
    alike = [name for name in header if "weight" in name]
    if len(alike) == 1 and _WEIGHT.fullmatch(alike[0]):
        header[header.index(alike[0])] = "weight"
    elif alike:
        raise InputError(
            f'line {sheet.header.number}: the column {quote(alike[0])} is ambiguous; name it "weight" if it '
            "holds the points' weights, or else give it a name without that word"
        )
    else:
        for place, name in enumerate(header):
            cells = {row.cells[place] for row in sheet.rows} - {""}
            unread = name not in (*_EXPLICIT, *_WELFARE, "point", "") and not name.startswith("unnamed")
            if unread and cells and all(map(_NUMBER.fullmatch, cells)):
                sheet.doubts.append(f'no column is named "weight", so all are 1; {quote(name)} was not read')


def _explicit(sheet: Sheet) -> Explicit:
    points = _points(sheet)
    parts: dict[str, dict[str, list[str]]] = {}
    for part, element, point in zip(_names(sheet, "part"), _names(sheet, "element"), points, strict=True):
        cover = parts.setdefault(part, {}).setdefault(element, [])
        if point:
            cover.append(point)
    return Explicit(_weights(sheet, [point or None for point in points]), parts)


def _welfare(sheet: Sheet) -> Welfare:
    items = _names(sheet, "item")
    bidders = _names(sheet, "bidder")
    points = _points(sheet) if "point" in sheet.header.cells else [_ONLY_POINT] * len(items)
    owned = [(bidder, point) if point else None for bidder, point in zip(bidders, points, strict=True)]
    weights: dict[str, dict[str, Fraction]] = {bidder: {} for bidder in bidders}
    for (bidder, point), weight in _weights(sheet, owned).items():
        weights[bidder][point] = weight
    covers: dict[str, dict[str, list[str]]] = {bidder: {} for bidder in bidders}
    for item, bidder, point in zip(items, bidders, points, strict=True):
        if point:
            covers[bidder].setdefault(item, []).append(point)
    return Welfare(
        list(dict.fromkeys(items)), {name: Bidder(weights[name], covers[name]) for name in weights}
    )


def find_table(text: str) -> Sheet | None:
    """None if the text has no header that we know."""
    return find_sheet(text, (_EXPLICIT, _WELFARE))


def from_table(sheet: Sheet) -> Explicit | Welfare:
    """It adds to the sheet's `doubts`."""
    columns = set(sheet.header.cells)
    if columns.issuperset(_EXPLICIT + _WELFARE):
        raise InputError(f"line {sheet.header.number}: ambiguous; keep part and element, or item and bidder")
    _find_weights(sheet)
    welfare = columns.issuperset(_WELFARE)
    misnamed = any(re.match(r"point(s|[^a-z])", name) for name in sheet.header.cells)
    if "point" not in columns and (misnamed or not welfare):
        raise InputError(f'line {sheet.header.number}: the column "point" is missing')
    return _welfare(sheet) if welfare else _explicit(sheet)
