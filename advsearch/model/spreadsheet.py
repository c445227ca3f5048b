"""CSV and tab-separated text, as spreadsheets, R and pandas write it. What is ambiguous is refused."""

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from advsearch.model.errors import InputError
from advsearch.model.numbers import parse_number, quote
from advsearch.model.progress import counting

_DELIMITERS = ",;\t"
_TITLE_LINES = 50
_MISSING_NUMBER = {"", "na", "nan", "n/a", "null", "none", "<na>"}
_FAILED_FORMULA = re.compile(r"#(N/A|NAME\?|(DIV/0|NULL|NUM|REF|VALUE|SPILL|CALC|ERROR)!)|Err:\d{3}", re.I)
# Either a decimal or a whole number with its thousands marked, such as 1,234 or 1.234.
_AMBIGUOUS = re.compile(r"\+?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"\+?[1-9]\d{0,2}([.,' ’\xa0\u202f])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")


class Line(NamedTuple):
    number: int
    cells: list[str]
    text: str  # as typed, with its quotes


class Sheet(NamedTuple):
    header: Line  # in lower case
    rows: list[Line]  # each as long as the header
    delimiter: str
    doubts: list[str]  # what could have been read in another way, and how it was read

    def column(self, name: str) -> list[str]:
        if name not in self.header.cells:
            return [""] * len(self.rows)
        if self.header.cells.count(name) > 1:
            raise InputError(f'line {self.header.number}: two columns are named "{name}"')
        place = self.header.cells.index(name)
        for row in self.rows:
            if _FAILED_FORMULA.fullmatch(cell := row.cells[place]):
                raise InputError(f"line {row.number}, {name}: {quote(cell)} is the error of a formula")
        return [row.cells[place] for row in self.rows]

    def is_quoted(self, row: Line, name: str) -> bool:
        """Whether the row has quotes around its cell in this column, which must be a plain word."""
        place = self.header.cells.index(name)
        marked = row.text.replace(f'"{row.cells[place]}"', '"?"')
        return next(_lines([marked], 0, self.delimiter)).cells[place] == "?"


def _lines(lines: Sequence[str], first: int, delimiter: str) -> Iterator[Line]:
    """The rows from `lines[first]` on that are not empty. A quoted cell may span several lines."""
    reader = csv.reader(lines[first:], delimiter=delimiter, skipinitialspace=True)
    start = first
    try:
        for raw in counting(reader, "rows read"):
            text = "".join(lines[start : first + reader.line_num])
            if first + reader.line_num > start + 1 and text.count('"') % 2:
                raise csv.Error("a quote is opened and never closed")
            cells = [unicodedata.normalize("NFC", cell.strip()) for cell in raw]
            if any(cells):
                yield Line(start + 1, cells, text)
            start = first + reader.line_num
    except csv.Error as error:
        raise InputError(f"line {start + 1}: {error}") from None


def _has_row_names(header: Line, rows: Sequence[Line], delimiter: str) -> bool:
    """R's write.table numbers the rows in a first column that the header leaves out."""
    one_more = all(len(row.cells) == len(header.cells) + 1 for row in rows) and any(
        row.cells[-1] for row in rows
    )
    numbered = all(row.cells[0].isdigit() for row in rows) and len({row.cells[0] for row in rows}) == len(
        rows
    )
    return one_more and numbered and (delimiter != "," or header.text.startswith('"'))


def _swallowed_rows(row: Line, width: int, delimiter: str) -> list[str]:
    """A quoted cell may span lines, but two stray quotes look the same. Returns a doubt, if there is one."""
    lines = row.text.splitlines()
    if len(lines) == 1 or not any(delimiter in cell for cell in row.cells):
        return []
    span = f"line {row.number}: a quote opens here and closes in line {row.number + len(lines) - 1}"
    if sum(line.count(delimiter) + 1 >= width for line in lines) > 1:
        raise InputError(f"{span}, around what looks like rows of the table; remove stray quotes")
    return [f"{span}; those lines were read as one row"]


def _sheet(header: Line, body: Iterator[Line], delimiter: str) -> Sheet:
    header = header._replace(cells=[cell.lower() for cell in header.cells])
    _swallowed_rows(header, len(header.cells), delimiter)
    rows = [row for row in body if [cell.lower() for cell in row.cells] != header.cells]
    if not rows:
        raise InputError(f"line {header.number}: the table has a header and no rows")
    if _has_row_names(header, rows, delimiter):
        header.cells.insert(0, "")
    width = len(header.cells)
    doubts = []
    for row in rows:
        doubts += _swallowed_rows(row, width, delimiter)
        if any(row.cells[width:]):
            raise InputError(
                f"line {row.number}: {len(row.cells)} cells under a header of {width}; "
                f"put quotes around a cell that holds {delimiter!r}"
            )
        row.cells.extend([""] * (width - len(row.cells)))
    return Sheet(header, rows, delimiter, doubts[:1])


def find_sheet(text: str, signs: Sequence[Collection[str]]) -> Sheet | None:
    """The table under the first line that names all the columns of one of the `signs`."""
    lines = list(io.StringIO(text, newline=""))
    for first, line in enumerate(islice(lines, _TITLE_LINES)):
        for delimiter in _DELIMITERS:
            cells = {cell.strip().strip('"').strip().lower() for cell in line.split(delimiter)}
            if any(cells.issuperset(sign) for sign in signs):
                rows = _lines(lines, first, delimiter)
                return _sheet(next(rows), rows, delimiter)
    return None


def _marks_shown(cells: Collection[str]) -> tuple[set[str], set[str]]:
    """The marks that cells with only one reading use for decimals, and those that they use for thousands."""
    decimal = set()
    thousands = set()
    for cell in cells:
        if not _AMBIGUOUS.fullmatch(cell):
            grouped = _GROUPED.fullmatch(cell)
            own = {grouped[1]} if grouped else set()
            thousands |= own
            decimal |= set(cell) & set(".,") - own
    return decimal, thousands


def numbers_in(sheet: Sheet, name: str) -> list[Fraction | None]:
    """A column of numbers, with None where one is missing.

    Whether 1,234 or 1.234 is a decimal is settled by the other cells, or else by the delimiter.
    """
    cells = sheet.column(name)
    first_line = {cell: row.number for row, cell in zip(sheet.rows[::-1], cells[::-1], strict=True)}
    decimal, thousands = _marks_shown(first_line)
    guessed = not decimal and not thousands & set(".,")
    if guessed:
        decimal = {"," if sheet.delimiter == ";" else "."}
    numbers: dict[str, Fraction | None] = {}
    for cell in counting(dict.fromkeys(cells), "numbers read"):
        place = f"line {first_line[cell]}, {name}"
        grouped = _GROUPED.fullmatch(cell)
        plain = cell.replace(grouped[1], "") if grouped else cell
        if match := _AMBIGUOUS.fullmatch(cell):
            mark = match[1]
            if mark not in thousands and decimal <= {mark}:
                if guessed:
                    guessed = False
                    sheet.doubts.append(f"{place}: {quote(cell)} was read as a decimal, not as {plain}")
                plain = cell
            elif mark not in thousands or mark in decimal:
                raise InputError(
                    f"{place}: {quote(cell)} is ambiguous; write {plain}, or {cell}0 for a decimal"
                )
        numbers[cell] = (
            None if cell.lower() in _MISSING_NUMBER else parse_number(plain.replace(",", "."), place)
        )
    return [numbers[cell] for cell in cells]
