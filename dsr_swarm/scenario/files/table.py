"""Text as rows of cells, whatever separates them, with or without a header."""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import TypeAlias

import numpy as np

from dsr_swarm.core.errors import InputError
from dsr_swarm.scenario import limits
from dsr_swarm.scenario.files.numerals import decimal_marks, digits, is_number
from dsr_swarm.scenario.problems import quoted
from dsr_swarm.scenario.text import RESAVE, UNREADABLE

Row: TypeAlias = tuple[int, list[str]]
"""A line's number and its cells."""

_BLANKS = " "
"""Stands for any run of spaces and tabs as the delimiter."""
_HEAD_LINES = 200
_COMMENTS = ("#", "%", "//")
_SHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_SPACES = " \t\xa0\u200b\u202f\u3000\ufeff"
_WORD = re.compile(r'"[^"]*"|\{.*\}|\([^()]{0,99}\)|\S+')
_TITLE = re.compile(r'"[^"]*"|\S+(?:\s+[(\[][^()\[\]]{0,20}[)\]])?')
"""A word of a header, with any unit that follows it."""
_COMMENT_START = re.compile(r"^[#%/\s]+(\w+:\s+)?")
_NESTED = re.compile(r'"[^"]*"|\{.*\}|\([^()]{0,99}\)')


@dataclass
class Table:
    """``titles`` is empty without a header. ``line`` is that of the header or of the first row."""

    path: Path
    titles: list[str]
    line: int
    rows: list[Row]
    delimiter: str
    marks: set[str] = field(default_factory=lambda: {"."})

    @classmethod
    def read(cls, path: Path, text: str, is_header: Callable[[list[str]], bool]) -> "Table":
        """Take the first line that passes for a header, passing over any title and comments."""
        head = [match[0][:50_000] for match in islice(re.finditer("(?m)^.*", text), _HEAD_LINES)]
        start, delimiter, titles = _find_header(head, is_header) or (0, _sniff(head), [])
        _limit_values(path, text, delimiter)
        table = cls(path, titles, start, [], delimiter)
        table.rows = _without_comments(list(table._records(text.split("\n")[start:])))
        if titles:
            table.rows = [row for row in table.rows if row[1] != titles]
        elif any(sum(map(bool, cells)) > 1 for _, cells in table.rows):
            first = next(k for k, row in enumerate(table.rows) if sum(map(bool, row[1])) > 1)
            del table.rows[:first]
        if not table.rows:
            raise table.error(start or 1, "no rows follow the header" if titles else "has no rows")
        table.line = start or table.rows[0][0]
        return table

    def _records(self, lines: list[str]) -> Iterator[Row]:
        if self.delimiter == _BLANKS:
            yield from enumerate(map(_words, lines), start=self.line + 1)
            return
        body = io.StringIO("\n".join("" if _is_remark(line) else line for line in lines))
        reader = csv.reader(body, delimiter=self.delimiter, skipinitialspace=True)
        try:
            for record in reader:
                yield self.line + reader.line_num, [cell.strip(_SPACES) for cell in record]
        except csv.Error as error:
            raise self.error(self.line + reader.line_num, f"{error}; check the quotes") from None

    def error(self, line: int, problem: str) -> InputError:
        """Return an error that names the file and a line."""
        return InputError(f"{self.path}, line {line}: {problem}")

    def refuse_strays(self) -> None:
        """Raise for a value beyond the last column of the header, or of the first row."""
        titles = self.titles or self.rows[0][1]
        width = max(k + 1 for k, title in enumerate(titles) if title)
        for line, cells in self.rows:
            if any(cells[width:]):
                raise self.error(
                    line,
                    "a value has no column in the header; name the column or, if the value is"
                    " the rest of a number with a decimal comma, write a point",
                )

    def learn_marks(self, columns: Collection[int]) -> None:
        """Find the decimal mark from the columns that hold numbers."""
        cells = (cell(row, column) for row in self.rows for column in columns)
        self.marks = decimal_marks(cells) or {"," if self.delimiter == ";" else "."}

    def text(self, row: Row, column: int, label: str) -> str:
        """Return a cell that must not be empty."""
        if not (text := cell(row, column)):
            raise self.error(row[0], f"the column {label!r} is empty; fill it in or remove the row")
        if UNREADABLE in text:
            raise self.error(row[0], f"{quoted(text)} {RESAVE}")
        return text

    def number(self, row: Row, column: int, label: str) -> str:
        """Return the digits of a cell that must hold a number."""
        text = self.text(row, column, label)
        try:
            return digits(text, self.marks)
        except ValueError as error:
            raise self.error(row[0], f"{label} is {error}") from None


def cell(row: Row, column: int) -> str:
    """Return a cell, which is empty beyond the row's end."""
    return row[1][column] if column < len(row[1]) else ""


def counts_rows(rows: Sequence[Row]) -> bool:
    """Return whether the first column is 0, 1, 2 and so on, as the index that pandas saves."""
    return len(rows) > 2 and all(cells[0] == str(k) for k, (_, cells) in enumerate(rows))


def _is_comment(text: str) -> bool:
    return text.startswith(_COMMENTS) and not _SHEET_ERROR.match(text)


def _is_remark(line: str) -> bool:
    """Return whether a line is surely a comment. Without the space, it may start with a name."""
    return line.lstrip(_SPACES).startswith(("# ", "% ", "//"))


def _without_comments(rows: list[Row]) -> list[Row]:
    names = {cell for _, cells in rows for cell in cells[1:] if cell.startswith(_COMMENTS)}
    return [
        (line, [*cells[:-1], cells[-1].partition(" # ")[0].rstrip(_SPACES)])
        for line, cells in rows
        if any(cells) and (not _is_comment(cells[0]) or cells[0] in names)
    ]


def _words(line: str) -> list[str]:
    words = _WORD.findall(line.replace("\u200b", ""))
    end = next((k for k, word in enumerate(words) if _is_comment(word)), len(words))
    return [word.strip('"') for word in words[:end]]


def _data(lines: list[str]) -> list[str]:
    lines = [line for line in lines if line.strip(_SPACES + ",;|")]
    return [line for line in lines if not line.lstrip(_SPACES).startswith(_COMMENTS)]


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == _BLANKS:
        return [title.strip('"') for title in _TITLE.findall(line)]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip(_SPACES) for cell in cells]


def _find_header(
    head: list[str], is_header: Callable[[list[str]], bool]
) -> tuple[int, str, list[str]] | None:
    """Return the header's line, the delimiter of the rows, and the titles."""
    for number, line in enumerate(head, start=1):
        comment = line.lstrip(_SPACES).startswith(_COMMENTS)
        for delimiter in ",;\t|" + _BLANKS:
            titles = _split(
                _COMMENT_START.sub("", line.lstrip(_SPACES)) if comment else line, delimiter
            )
            if not (any(titles) and is_header(titles)):
                continue
            below = _data(head[number:])
            if not below or (delimiter != _BLANKS and (not comment or delimiter in below[0])):
                return number, delimiter, titles
            # A sentence may hold the same words, but hardly as many as the rows have cells.
            actual = _sniff(below)
            rows = (_words(row) if actual == _BLANKS else _split(row, actual) for row in below)
            if any(len(cells) == len(titles) for cells in islice(rows, 1 if comment else None)):
                return number, actual, titles
            if actual == _BLANKS and line[:1] == " " and _is_indexed(below, len(titles)):
                return number, actual, ["", *titles]
    return None


def _is_indexed(lines: list[str], width: int) -> bool:
    """Return whether lines have an index before ``width`` cells, as pandas prints a table."""
    rows = list(enumerate(map(_words, lines)))
    return counts_rows(rows) and all(len(cells) == width + 1 for _, cells in rows)


def _sniff(lines: list[str]) -> str:
    """Return the delimiter of rows that have no header to tell it."""
    bare = [_NESTED.sub("0", line).partition(" #")[0] for line in _data(lines)]
    if all(map(_is_spaced, bare)):
        return _BLANKS
    usual = (mark for mark in "\t;|," if 2 * sum(mark in line for line in bare) >= len(bare))
    return next(usual, _BLANKS)


def _is_spaced(line: str) -> bool:
    """Return whether a line is two words and then numbers, with nothing but blanks between."""
    words = line.split()
    if len(words) < 2 or any(word.strip(",;|") != word for word in words):
        return False
    return all(is_number(w) or (k < 2 and not set(w) & set(",;|")) for k, w in enumerate(words))


def _limit_values(path: Path, text: str, delimiter: str) -> None:
    """Count rows and cells, as a scenario file does, before any of them takes memory."""
    rows = text.count("\n")
    if delimiter == _BLANKS:
        blank = np.frombuffer(text.encode(), np.uint8) <= ord(" ")
        cells = int(np.count_nonzero(blank[1:] > blank[:-1]))
    else:
        cells = rows + text.count(delimiter)
    if rows + cells > limits.VALUES:
        raise InputError(f"{path}: {limits.too_many_values()}")
