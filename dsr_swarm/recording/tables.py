"""Reading the CSV files of a run's folder, which a crash may have torn."""

import csv
from collections import deque
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from dsr_swarm.core.arrays import Array
from dsr_swarm.core.errors import InputError
from dsr_swarm.recording import folder as layout

_BLOCK_BYTES = 4 << 20


def side_by_side(tables: Sequence[Iterator[Array]]) -> Iterator[list[Array]]:
    """Yield the same rows of several tables, until one of them ends."""
    waiting = [np.empty(0)] * len(tables)
    while True:
        pairs = zip(waiting, tables, strict=True)
        waiting = [rows if len(rows) else next(table, rows) for rows, table in pairs]
        if not (count := min(map(len, waiting))):
            return
        yield [rows[:count] for rows in waiting]
        waiting = [rows[count:] for rows in waiting]


def last_time(path: Path) -> float:
    """Return the time in the last whole row."""
    with path.open("rb") as file:
        last = deque((line for line in file if line.endswith(b"\n") and b"," in line), maxlen=1)
    try:
        return float(last[0].partition(b",")[0])
    except (IndexError, ValueError):
        return 0.0


def read_rows(path: Path, columns: list[str]) -> Iterator[Array]:
    """Yield the whole rows, a block at a time."""
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        header, number, latest = file.readline(), 1, 0.0
        if header.endswith("\n") and _cells(header) != columns:
            raise InputError(
                f"{path}, line 1: the columns are not those of {layout.SCENARIO};"
                " restore both files as they were recorded"
            )
        while lines := file.readlines(_BLOCK_BYTES):
            if not lines[-1].endswith("\n"):
                lines.pop()  # torn by a crash
            rows = _numbers(lines, len(columns), latest)
            if rows is None:
                for line in lines:
                    number += 1
                    if (row := _numbers([line], len(columns), latest)) is None:
                        break
                    latest = row[:, 0].max(initial=latest)
                raise InputError(
                    f"{path}, line {number}: needs {len(columns)} finite numbers, with a time that"
                    " does not go back; restore the file as it was recorded"
                )
            number += len(lines)
            if len(rows):
                latest = rows[-1, 0]
                yield rows


def _cells(line: str) -> list[str]:
    try:
        return next(csv.reader([line]))
    except csv.Error:
        return []


def _numbers(lines: list[str], width: int, earliest: float) -> "Array | None":
    if not (lines := [line for line in lines if not line.isspace()]):
        return np.empty((0, width))
    try:
        rows: Array = np.loadtxt(lines, delimiter=",", ndmin=2, comments=None)
    except ValueError:
        return None
    sound = rows.shape[1] == width and np.isfinite(rows).all() and rows[-1, 0] < 2**32
    return rows if sound and (np.diff(rows[:, 0], prepend=earliest) >= 0).all() else None
