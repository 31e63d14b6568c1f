"""Lists of links: CSV files with a header, and plain lists as NetworkX and others write them."""

import re
from collections import Counter
from collections.abc import Callable

from dsr_swarm.core.network import SOURCE
from dsr_swarm.scenario.files.columns import Column, Roles, parts
from dsr_swarm.scenario.files.links import Link, Links, label, weight_key
from dsr_swarm.scenario.files.numerals import is_number
from dsr_swarm.scenario.files.table import Table, cell, counts_rows
from dsr_swarm.scenario.problems import quoted, suggestion

_WAYS = {
    "type": {"undirected": True, "mutual": True, "directed": False},
    "directed": {"false": True, "0": True, "no": True, "true": False, "1": False, "yes": False},
}
"""The columns that say whether a link works both ways, and what their words mean."""
_FLOAT = re.compile(r"\d{1,9}\.0+|\d\.\d+e\+0\d")
_INNER = re.compile(r"(?<=.)[{\[][^{}\[\]]*[}\]](?=.)")
_ITEM = re.compile(r"""[{,]\s*u?['"]([^'"]*)['"]\s*:\s*(?:(?:np|numpy)\.\w+\()?([^,})]*)""")
"""An item of a dictionary as Python prints it. The text is searched, and never evaluated."""


def read_edge_list(table: Table, roles: Roles) -> Links:
    """Return the links of a table."""
    found = Links(tidy=not {"from", "to"} <= {parts(title)[0] for title in table.titles})
    try:
        if not table.titles:
            _unpack_attributes(table, roles, found)
        columns = roles.choose(table.titles) if table.titles else _by_place(table, roles, found)
    except ValueError as error:
        raise table.error(table.line, str(error)) from None
    if table.titles:
        table.refuse_strays()
    ways = _ways(table, columns)
    found.reading.pass_over_columns(table, columns)
    weight = columns["weight"].index if "weight" in columns else None
    table.learn_marks([] if weight is None else [weight])
    spellings = {SOURCE: SOURCE}
    name_of = _namer(table, [columns[role].index for role in ("from", "to")])
    for row, two_way in zip(table.rows, ways, strict=True):
        ends = [table.text(row, columns[role].index, role) for role in ("from", "to")]
        ends = list(map(name_of, ends)) if found.tidy else ends
        for name in ends:
            first = spellings.setdefault(name.casefold(), name)
            if first not in (name, SOURCE):
                raise table.error(
                    row[0], f"{name!r} and {first!r} differ only in letter case; spell them alike"
                )
        size = 1.0
        if weight is not None and cell(row, weight):
            size = float(table.number(row, weight, "weight"))
        if size <= 0:
            raise table.error(
                row[0],
                f"a weight must be positive, not {size:g}; remove the link or, if the column holds"
                " something else, set graph.columns.weight: none",
            )
        sender, receiver = (spellings[name.casefold()] for name in ends)
        found.links.append(Link(row[0], sender, receiver, size, two_way))
    return found


def _namer(table: Table, ends: list[int]) -> Callable[[str], str]:
    """Return what makes a name of a cell. NumPy saves the node 1 as 1.000000000000000000e+00."""
    cells = (cell(row, column) for row in table.rows for column in ends)
    if all(_FLOAT.fullmatch(text) and float(text).is_integer() for text in cells):
        return lambda text: str(int(float(text)))
    return label


def _ways(table: Table, columns: dict[str, Column]) -> list[bool | None]:
    """Return whether each link works both ways, adding the column that says so to ``columns``."""
    for index, title in enumerate(table.titles):
        if words := _WAYS.get(parts(title)[0]):
            ways = [words.get(cell(row, index).casefold()) for row in table.rows]
            if any(way is not None for way in ways):
                for row, way in zip(table.rows, ways, strict=True):
                    if way is None and (word := cell(row, index)):
                        remedy = suggestion(word, words)
                        raise table.error(row[0], f"{title} is {quoted(word)}; {remedy}")
                columns["direction"] = Column(index)
                return ways
    return [None] * len(table.rows)


def _unpack_attributes(table: Table, roles: Roles, found: Links) -> None:
    """Replace the dictionary that NetworkX writes after each link by its weight."""
    if not any(cell(row, 2).startswith("{") for row in table.rows):
        return
    texts = [table.delimiter.join(cells[2:]) for _, cells in table.rows]
    items = [dict(_ITEM.findall(_INNER.sub("?", _INNER.sub("?", text)))) for text in texts]
    key = weight_key(list({key: 0 for item in items for key in item}), roles, found.reading)
    for (_, cells), text, item in zip(table.rows, texts, items, strict=True):
        if text.startswith("{") and text.endswith("}"):
            cells[2:] = [item[key].strip(" '\"")] if key in item else []


def _by_place(table: Table, roles: Roles, found: Links) -> dict[str, Column]:
    """Return the columns of a table without a header."""
    first, width = table.rows[0][1], max(_width(cells) for _, cells in table.rows)
    if {"from", "to"} & set(roles.given):
        if not any(parts(title)[0].isdecimal() for title in roles.given.values()):
            raise ValueError(roles.missing(first))
        return roles.choose([""] * width)
    if not 2 <= width <= 3 or _looks_like_titles(table):
        matrix = ". A matrix is square, with the same names above it and beside it, or none"
        raise ValueError(roles.missing(first) + matrix * (width > 3))
    named = ("from", "to", "weight")[: 2 if roles.given.get("weight") == "none" else width]
    found.reading.notes.append(f"has no header; read its columns as {', '.join(named)}")
    if counts_rows(table.rows):
        nodes = {cell(row, k) for row in table.rows for k in (0, 1)}
        if all(cell(row, 2) in nodes for row in table.rows):
            found.reading.notes.append(
                "its first column counts the rows; if that is an index, set graph.columns:"
                " {from: 2, to: 3}"
            )
    return {role: Column(index) for index, role in enumerate(named)}


def _width(cells: list[str]) -> int:
    return max(k + 1 for k, text in enumerate(cells) if text)


def _looks_like_titles(table: Table) -> bool:
    """Return whether the first row is more likely a header with other titles than a link."""
    first = table.rows[0]
    if cell(first, 2) and not is_number(cell(first, 2)):
        return True
    counts = Counter(name for _, cells in table.rows for name in cells[:2])
    strangers = all(counts[name] == 1 and not is_number(name) for name in first[1][:2])
    return strangers and (len(table.rows) > 1 or table.delimiter == ",")
