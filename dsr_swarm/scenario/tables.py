"""CSV files of links and waypoints, as spreadsheets and people write them."""

import csv
import io
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dsr_swarm.core.arrays import AXES
from dsr_swarm.core.errors import InputError
from dsr_swarm.core.network import SOURCE
from dsr_swarm.scenario.problems import quoted, suggestion
from dsr_swarm.scenario.text import RESAVE, UNREADABLE, read_text

_DELIMITERS = ",;\t|"
_TITLE_LINES = 50
_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "label", "name")
"""Columns that are passed over. Any other unknown one may be a misspelt column that matters."""
_UNIT = re.compile(r"\s*[(\[](s|m)[)\]]$")
_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
"""A number such as 1,250, whose mark may be decimal or may group thousands."""
_THOUSANDS = re.compile(
    r"[+-]?[1-9][0-9]{0,2}(?P<mark>[.,'’ \xa0\u202f])[0-9]{3}((?P=mark)[0-9]{3})*"
    r"((?!(?P=mark))[.,][0-9]+)?"
)
_TYPOGRAPHY = str.maketrans("−＋－．，０１２３４５６７８９", "-+-.,0123456789")
_SPACES = " \t\xa0\u200b\u202f\u3000\ufeff"


def read_links(path: Path) -> tuple[list[list[Any]], list[int]]:
    """Return the ``[from, to, weight]`` rows of a file, and their lines."""
    table = _Table.read(path, required=("from", "to"), optional=("weight",))
    spellings = {SOURCE: SOURCE}
    links = []
    for line, row in table.rows:
        ends = [table.text(line, row, column) for column in ("from", "to")]
        for name in ends:
            first = spellings.setdefault(name.casefold(), name)
            if first not in (name, SOURCE):
                raise table.error(
                    line, f"{name!r} and {first!r} differ only in letter case; spell them alike"
                )
        weight = table.number(line, row, "weight") if row.get("weight") else 1.0
        links.append([*(spellings[name.casefold()] for name in ends), weight])
    return links, [line for line, _ in table.rows]


def read_waypoints(path: Path) -> tuple[list[list[Any]], list[int]]:
    """Return the ``[time, x, y, z]`` rows of a file, with the axes it has, and their lines."""
    table = _Table.read(path, required=("time", "x"), optional=AXES[1:])
    if "z" in table.columns and "y" not in table.columns:
        raise InputError(f"{path}: there is a column z but none for y; add it")
    columns = [column for column in ("time", *AXES) if column in table.columns]
    points = [[table.number(line, row, column) for column in columns] for line, row in table.rows]
    return points, [line for line, _ in table.rows]


@dataclass
class _Table:
    path: Path
    columns: list[str]
    rows: list[tuple[int, dict[str, str]]]
    marks: set[str]
    """The marks that the file is known to use as decimal ones."""

    @classmethod
    def read(cls, path: Path, required: tuple[str, ...], optional: tuple[str, ...]) -> "_Table":
        lines = read_text(path).split("\n")
        start, delimiter, columns = _find_header(path, lines, required)
        table = cls(path, columns, [], set())
        known = (*required, *optional)
        for column in filter(None, columns):
            if column not in (*known, *_REMARKS):
                remedy = suggestion(column, (*known, "note"))
                raise table.error(start, f"the column {quoted(column)} is unknown; {remedy}")
            if columns.count(column) > 1:
                raise table.error(start, f"the column {column!r} is repeated; keep one of them")
        for line, cells in table._records(lines, start, delimiter):
            if any(cells[len(columns) :]) or any(
                cell and not column for column, cell in zip(columns, cells, strict=False)
            ):
                raise table.error(
                    line,
                    "a value has no column in the header; name the column or, if the value is"
                    " the rest of a number with a decimal comma, write a point",
                )
            table.rows.append((line, dict(zip(columns, cells, strict=False))))
        if not table.rows:
            raise table.error(start, "no rows follow the header")
        numeric = [column for column in known if column not in ("from", "to")]
        values = (_plain(row.get(column, "")) for _, row in table.rows for column in numeric)
        table.marks = {m for v in values if not _GROUPED.fullmatch(v) for m in ".," if m in v}
        table.marks = table.marks or {"," if delimiter == ";" else "."}
        return table

    def _records(
        self, lines: list[str], start: int, delimiter: str
    ) -> Iterator[tuple[int, list[str]]]:
        body = io.StringIO("\n".join(lines[start:]))
        reader = csv.reader(body, delimiter=delimiter, skipinitialspace=True)
        try:
            for record in reader:
                cells = [cell.strip(_SPACES) for cell in record]
                remark = bool(cells) and cells[0].startswith("#") and not any(cells[1:])
                if any(cells) and not remark and list(map(_column, cells)) != self.columns:
                    yield start + reader.line_num, cells
        except csv.Error as error:
            raise self.error(start + reader.line_num, f"{error}; check the quotes") from None

    def error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {problem}")

    def text(self, line: int, row: dict[str, str], column: str) -> str:
        cell = row.get(column)
        if not cell:
            raise self.error(line, f"the column {column!r} is empty; fill it in or remove the row")
        if UNREADABLE in cell:
            raise self.error(line, f"{quoted(cell)} {RESAVE}")
        return cell

    def number(self, line: int, row: dict[str, str], column: str) -> float:
        cell = _plain(self.text(line, row, column))
        if not _NUMBER.fullmatch(cell) or math.isinf(value := float(cell.replace(",", "."))):
            raise self.error(
                line,
                f"{column} is {quoted(cell)}, which is not a number;"
                " write one such as 1250.5, with no unit",
            )
        if _GROUPED.fullmatch(cell) and self.marks != {cell[-4]}:
            raise self.error(
                line,
                f"{column} is {cell}, which may mean {value:g} or {value * 1000:g};"
                f" write {cell}0 or {value * 1000:g}",
            )
        return value


def _plain(cell: str) -> str:
    """Return a number in ASCII, without the marks that can only group its thousands."""
    cell = cell.translate(_TYPOGRAPHY)
    match = _THOUSANDS.fullmatch(cell)
    return cell.replace(match["mark"], "") if match and not _GROUPED.fullmatch(cell) else cell


def _column(cell: str) -> str:
    name = _UNIT.sub("", cell.strip(_SPACES).lstrip("# ").casefold())
    return "time" if name == "t" else name


def _find_header(
    path: Path, lines: list[str], required: tuple[str, ...]
) -> tuple[int, str, list[str]]:
    """Return the header's line, its delimiter and its columns, passing over any title."""
    for number, line in enumerate(lines[:_TITLE_LINES], start=1):
        for delimiter in _DELIMITERS:
            cells = next(csv.reader([line[:10_000]], delimiter=delimiter, skipinitialspace=True))
            columns = [_column(cell) for cell in cells]
            if set(required) <= set(columns):
                return number, delimiter, columns
    raise InputError(
        f"{path}: no header names the columns {' and '.join(required)};"
        f" start the table with the line {','.join(required)}"
    )
