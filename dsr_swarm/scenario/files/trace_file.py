"""``network.trace.file``: measured delays."""

from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from statistics import median
from typing import Any

from dsr_swarm.core.errors import listing
from dsr_swarm.scenario.files.columns import SECONDS, Column, Roles, parts
from dsr_swarm.scenario.files.numerals import is_number
from dsr_swarm.scenario.files.reading import Reading
from dsr_swarm.scenario.files.table import Table
from dsr_swarm.scenario.problems import FieldError, quoted, suggestion
from dsr_swarm.scenario.text import read_text

_NAMES = {"delay": ("delays?|latency|latencies", "(one_way|e2e|end_to_end)_(delay|latency)|owd")}
_KEY = "network.trace.column"


def read_trace(path: Path, section: Mapping[str, Any]) -> Reading:
    """Return the delays of a file in seconds."""
    title, unit = section.get("column"), str(section.get("unit") or "").casefold()
    if unit and unit not in SECONDS:
        remedy = suggestion(unit, ("s", "ms", "us", "ns"))
        raise FieldError(("network", "trace", "unit"), f"{quoted(unit)} is unknown; {remedy}")
    roles = Roles(_NAMES, ("delay",), _KEY, {} if title is None else {"delay": str(title)})
    table = Table.read(path, read_text(path), roles.is_header)
    try:
        column = roles.choose(table.titles)["delay"] if table.titles else _by_place(table, roles)
        if unit and SECONDS.get(column.unit, SECONDS[unit]) != SECONDS[unit]:
            raise ValueError(f"its delays are in {column.unit}, but network.trace.unit is {unit}")
        if not (unit := unit or column.unit):
            raise ValueError("its delays have no unit; set network.trace.unit to s, ms, us or ns")
        scale = Column(column.index, unit).scale(SECONDS, "the delays")
    except ValueError as error:
        raise table.error(table.line, str(error)) from None
    table.refuse_strays()
    table.learn_marks([column.index])
    delays = [
        float(Decimal(table.number(row, column.index, "delay")) * scale) for row in table.rows
    ]
    reading = Reading(delays, [line for line, _ in table.rows])
    name = table.titles[column.index] if table.titles else f"number {column.index + 1}"
    reading.notes.append(
        f"read {len(delays):,} delays from the column {name}: the median is"
        f" {median(delays) * 1000:,.6g} ms, and the longest {max(delays) * 1000:,.6g} ms"
    )
    return reading


def _by_place(table: Table, roles: Roles) -> Column:
    """Return the only column, or the one whose number is given."""
    first = table.rows[0][1]
    if not any(map(is_number, first)) and len(table.rows) > 1:
        table.titles = table.rows.pop(0)[1]
    if roles.given:
        return roles.choose(first)["delay"]
    if any(first[1:]):
        raise ValueError(
            f"has several columns, and none is named delay; this line has {listing(first, 12)}."
            f" Set {_KEY} to a title, or to a number from 1"
        )
    return Column(0, parts(first[0])[1])
