"""Adjacency matrices, with or without the robots' names above and beside them."""

from collections.abc import Mapping
from typing import Any

from dsr_swarm.core.network import SOURCE
from dsr_swarm.scenario.files.links import Link, Links, label
from dsr_swarm.scenario.files.numerals import is_number
from dsr_swarm.scenario.files.table import Row, Table, cell, counts_rows
from dsr_swarm.scenario.problems import FieldError, quoted


def read_matrix(table: Table, section: Mapping[str, Any]) -> Links | None:
    """Return the links of a table without a header, or None if it is no matrix."""
    if (shape := _named(table.rows) or _bare(table.rows)) is None:
        return None
    names, rows, first = shape
    heads, columns = list(map(label, names)), range(first, first + len(names))
    sides = [label(cells[0]) for _, cells in rows] if first else heads
    if len(set(heads)) < len(heads):
        raise table.error(table.line, "two robots have the same name; give each its own")
    table.rows = rows
    table.learn_marks(columns)
    entries: dict[tuple[str, str], tuple[int, float]] = {}
    for side, row in zip(sides, rows, strict=True):
        for head, column in zip(heads, columns, strict=True):
            if cell(row, column) in ("", "0"):
                continue
            if (weight := float(table.number(row, column, f"the entry for {head}"))) < 0:
                raise table.error(
                    row[0], f"the entry for {head} is negative; give the weights, not a Laplacian"
                )
            if weight:
                entries[side, head] = row[0], weight
    found = Links(robots=sides)
    symmetric = all(entries.get((b, a), (0, 0))[1] == w for (a, b), (_, w) in entries.items())
    listening = _rows_listen(section, free=symmetric)
    for ends, (line, weight) in entries.items():
        sender, receiver = ends[::-1] if listening else ends
        if not (symmetric and receiver == SOURCE):
            found.links.append(Link(line, sender, receiver, weight, two_way=False))
    kind = "a symmetric matrix, so each link is two-way" if symmetric else "a matrix"
    found.reading.notes.append(f"read as {kind}; the robots are {sides[0]} to {sides[-1]}")
    return found


def _rows_listen(section: Mapping[str, Any], *, free: bool) -> bool:
    """Return whether a row holds what its robot hears. Tools differ in that."""
    rows = str(section.get("rows")).lower()
    if rows in ("from", "to"):
        return rows == "to"
    if section.get("rows") is not None:
        raise FieldError(("graph", "rows"), f"must be from or to, not {quoted(section['rows'])}")
    if free or str(section.get("directed")).lower() in ("false", "no", "off", "0"):
        return False
    raise FieldError(
        ("graph", "file"),
        "the matrix is not symmetric, and tools differ in what its rows mean. Set graph.rows: from"
        " if the column's robot listens to the row's, as NetworkX saves it, or graph.rows: to for"
        " the reverse, as in a Laplacian; or set graph.directed: false",
    )


def _named(rows: list[Row]) -> tuple[list[str], list[Row], int] | None:
    """Return the names, the rows and the first column of numbers, if names head the matrix."""
    top, body = rows[0][1], rows[1:]
    top, count = top[: max(k + 1 for k, name in enumerate(top) if name)], len(body)
    names = top[-count:]
    if count < 2 or len(top) not in (count, count + 1):
        return None
    if sorted(names) == sorted(cells[0] for _, cells in body):
        wide = all(len(cells) > count and not any(cells[count + 1 :]) for _, cells in body)
        if wide and (len(top) == count or not is_number(top[0])):
            return names, body, 1
    counting = names in ([str(k + start) for k in range(count)] for start in (0, 1))
    if len(top) == count and (counting or not any(map(is_number, names))) and _is_square(body):
        return names, body, 0
    return None


def _bare(rows: list[Row]) -> tuple[list[str], list[Row], int] | None:
    return ([f"r{k + 1}" for k in range(len(rows))], rows, 0) if _is_square(rows) else None


def _is_square(rows: list[Row]) -> bool:
    """Return whether numbers form a matrix. Three links with weights are square too."""
    count = len(rows)
    if count < 3 or any(not cell(row, count - 1) or any(row[1][count:]) for row in rows):
        return False
    if counts_rows(rows) and any(cell(row, k).strip("0.,e+") for k, row in enumerate(rows)):
        return False  # links after an index
    zeros = any(not cell(row, 2).strip("0.,e+") for row in rows)
    return all(map(is_number, filter(None, rows[0][1]))) and (count > 3 or zeros)
