"""``source.file``: timed points, as people type them and as loggers save them."""

import re
from collections.abc import Mapping
from datetime import datetime, timezone
from decimal import Decimal
from pathlib import Path
from typing import Any

from dsr_swarm.core.arrays import AXES
from dsr_swarm.scenario import limits
from dsr_swarm.scenario.files.columns import METRES, SECONDS, Column, Roles, parts
from dsr_swarm.scenario.files.numerals import is_number
from dsr_swarm.scenario.files.reading import Reading
from dsr_swarm.scenario.files.table import Row, Table, cell, counts_rows
from dsr_swarm.scenario.text import read_text

_NAMES = {
    "time": ("time|t", "time_?stamps?", "stamp|times|date_?time|(unix|epoch|ros|gps)_?time"),
    **{
        axis: (
            axis,
            f"(t|p|pos|position)_?{axis}|{axis}_?(pos|position|coord)",
            f"p_[a-z]+_[a-z]_{axis}|.*_(position|translation)_{axis}",
        )
        for axis in AXES
    },
}
_EPOCH = 9 * 10**8, 42 * 10**8
"""The seconds since 1970 that a log may carry: from 1998 to 2103."""
_TUM_COLUMNS = 8
_DATE = re.compile(r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d)(\.\d+)? ?(Z|[+-]\d\d:\d\d)?")


def read_route(path: Path, section: Mapping[str, Any]) -> Reading:
    """Return the ``[time, x, y, z]`` rows of a file, with the axes it has."""
    roles = Roles.of(_NAMES, ("time", "x"), "source.columns", section.get("columns"))
    table, reading = Table.read(path, read_text(path), roles.is_header), Reading()
    try:
        columns = roles.choose(table.titles) if table.titles else _by_place(table, roles, reading)
        if "z" in columns and "y" not in columns:
            raise ValueError("there is a column z but none for y; add it")
        scales = {
            role: column.scale(SECONDS if role == "time" else METRES, role)
            for role, column in columns.items()
        }
    except ValueError as error:
        raise table.error(table.line, str(error)) from None
    table.refuse_strays()
    table.learn_marks([column.index for column in columns.values()])
    reading.pass_over_columns(table, columns)
    times = _times(table, columns["time"], scales["time"], reading)
    axes = [(axis, columns[axis].index) for axis in AXES if axis in columns]
    for row, time, before in zip(table.rows, times, [None, *times], strict=False):
        if time != before:
            point = (Decimal(table.number(row, k, axis)) * scales[axis] for axis, k in axes)
            reading.rows.append([float(time), *map(float, point)])
            reading.lines.append(row[0])
    if repeats := len(times) - len(reading.rows):
        reading.notes.append(f"kept the first row of each repeated time, and left out {repeats:,}")
    return reading


def _by_place(table: Table, roles: Roles, reading: Reading) -> dict[str, Column]:
    """Return the columns of a table without a header."""
    numbered = {role: k for role, k in roles.given.items() if parts(k)[0].isdecimal()}
    while "x" in numbered and len(table.rows) > 1 and not any(map(is_number, table.rows[0][1])):
        del table.rows[0]  # titles that the numbers stand in for
    first = [text for text in table.rows[0][1] if text]
    if "x" in numbered:
        return Roles(_NAMES, roles.required, roles.key, {"time": "1", **roles.given}).choose(first)
    named = set(roles.given.values()) - {*numbered.values(), "none"}
    if named or len(first) < 2 or not all(map(is_number, first[1:])):
        raise ValueError(roles.missing(first))
    if 4 < len(first) != _TUM_COLUMNS and not (is_number(first[0]) and _epoch_unit(first[0])):
        raise ValueError(
            f"has {len(first)} columns and no header, so the time and the position are unknown;"
            " give their numbers, as in source.columns: {time: 1, x: 2, y: 3}."
            " Poses without times, as in KITTI's files, need a column of times added"
        )
    places = {role: str(k + 1) for k, role in enumerate(list(_NAMES)[: len(first)])}
    columns = Roles(_NAMES, roles.required, roles.key, places | dict(roles.given)).choose(first)
    reading.notes.append(
        f"has no header; read its columns as {', '.join(columns)}, unless source.columns says"
        " otherwise"
    )
    if len(first) > 2 and not numbered and counts_rows(table.rows):
        reading.notes.append(
            "its first column counts the rows; if that is an index, give the others' numbers, as in"
            " source.columns: {time: 2, x: 3}"
        )
    return columns


def _epoch_unit(stamp: Decimal | str) -> str | None:
    """Return the unit in which a stamp is a date of our time, if there is one."""
    size = float(str(stamp).replace(",", ".").replace(" ", ""))
    units = ("s", "ms", "us", "ns")
    return next((u for u in units if _EPOCH[0] < size * float(SECONDS[u]) < _EPOCH[1]), None)


def _times(table: Table, column: Column, scale: Decimal, reading: Reading) -> list[Decimal]:
    """Return the times in seconds. Decimals keep the nanoseconds that floats would lose."""
    stamps = [_stamp(table, row, column.index) for row in table.rows]
    if not column.unit and (unit := _epoch_unit(stamps[0])):
        scale = SECONDS[unit]
    else:
        unit = column.unit
    if unit and stamps[0] * scale > limits.DURATION:
        times = [(stamp - stamps[0]) * scale for stamp in stamps]
        reading.notes.append(
            f"read its times as stamps in {unit}; the route starts at the first, and lasts"
            f" {times[-1]:,.3f} s"
        )
        return times
    if not unit and max(stamps) > limits.DURATION:
        title = table.titles[column.index] if table.titles else column.index + 1
        raise table.error(
            table.rows[stamps.index(max(stamps))][0],
            f"the time {max(stamps)} is too late to be in seconds, and is no date; give its unit,"
            f' as in source.columns: {{time: "{title} (ns)"}}',
        )
    return [stamp * scale for stamp in stamps]


def _stamp(table: Table, row: Row, column: int) -> Decimal:
    if not (match := _DATE.fullmatch(cell(row, column))):
        return Decimal(table.number(row, column, "time"))
    try:
        date = datetime.fromisoformat(match[1] + (match[3] or "").strip("Z"))
    except ValueError as error:
        raise table.error(row[0], f"{match[0]} is no date: {error}") from None
    whole = date.replace(tzinfo=date.tzinfo or timezone.utc).timestamp()
    return int(whole) + Decimal(match[2] or 0)
