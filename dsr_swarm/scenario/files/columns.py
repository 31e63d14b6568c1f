"""Which column holds what, and in which unit."""

import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from dsr_swarm.core.errors import listing
from dsr_swarm.scenario.problems import FieldError, quoted, suggestion

NONE = "none"
"""In a ``columns`` key, says that no column is to be read for a role."""


def _units(sizes: Mapping[str, str]) -> dict[str, Decimal]:
    return {
        name.casefold(): Decimal(size) for names, size in sizes.items() for name in names.split()
    }


SECONDS = _units(
    {
        "s sec secs second seconds": "1",
        "ms msec millis milliseconds": "1e-3",
        "us µs usec microseconds": "1e-6",
        "ns nsec nanoseconds": "1e-9",
        "min": "60",
    }
)
METRES = _units(
    {"m meter meters metre metres": "1", "cm": "1e-2", "mm": "1e-3", "km": "1e3", "ft": "0.3048"}
)

_UNIT = re.compile(
    r"[(\[]([^()\[\]]*)[)\]]$|(?:[_ /]| in )(" + "|".join([*SECONDS, *METRES]) + ")$"
)


@dataclass(frozen=True)
class Column:
    """A column's place, and the unit that its title or the scenario gives it."""

    index: int
    unit: str = ""

    def scale(self, units: Mapping[str, Decimal], label: str) -> Decimal:
        """Return the size of its unit, which is 1 if it has none."""
        if self.unit and self.unit not in units:
            remedy = suggestion(self.unit, (unit for unit in units if len(unit) < 3))
            raise ValueError(f"the unit {quoted(self.unit)} of {label} is unknown; {remedy}")
        return units.get(self.unit, Decimal(1))


def parts(title: str) -> tuple[str, str]:
    """Return a title's name and unit.

    >>> parts("#p_RS_R_x [m]"), parts("Time_ms")
    (('p_rs_r_x', 'm'), ('time', 'ms'))
    """
    title, unit = title.strip().casefold()[:200], ""
    if (match := _UNIT.search(title)) and match.start():
        title, unit = title[: match.start()], (match[1] or match[2] or "").strip()
    return re.sub(r"[\W_]+", "_", title).strip("_"), unit


@dataclass(frozen=True)
class Roles:
    """The columns that a reader wants. It raises ValueErrors, to which the reader adds a place.

    ``patterns`` gives the names of each role, the surest first. ``given`` is what the scenario has
    under ``key``, and maps roles to titles or to numbers from 1.
    """

    patterns: Mapping[str, Sequence[str]]
    required: tuple[str, ...]
    key: str
    given: Mapping[str, str]

    @classmethod
    def of(
        cls, patterns: Mapping[str, Sequence[str]], required: tuple[str, ...], key: str, given: Any
    ) -> "Roles":
        """Check what the scenario gives."""
        field = tuple(key.split("."))
        if not isinstance(given, Mapping | None):
            raise FieldError(field, f"must map roles to columns, as in {{{required[0]}: NAME}}")
        chosen = {role: str(title) for role, title in (given or {}).items() if title is not None}
        for role, title in chosen.items():
            if role not in patterns:
                raise FieldError((*field, role), f"is unknown; {suggestion(role, patterns)}")
            if role in required and title == NONE:
                raise FieldError((*field, role), "is needed; name its column")
        return cls(patterns, required, key, chosen)

    def is_header(self, titles: Sequence[str]) -> bool:
        """Return whether these are the titles of the required columns."""
        names = [parts(title)[0] for title in titles[:500]]
        named = [role for role in self.required if self._number(role) is None]
        found = [tuple(self._candidates(role, names)) for role in named]
        return bool(found) and all(found) and len(set(found)) == len(found)

    def choose(self, titles: Sequence[str]) -> dict[str, Column]:
        """Return the column of each role that has one."""
        names, columns = [parts(title)[0] for title in titles], {}
        for role in self.patterns:
            found = self._candidates(role, names)
            exact = [k for k in found if titles[k] == self.given.get(role)]
            if len(found := exact or found) > 1:
                one, other = (titles[k] for k in found[:2])
                if one.casefold() == other.casefold():
                    raise ValueError(f"the column {quoted(one)} is repeated; keep one of them")
                raise ValueError(
                    f"{role} may be {quoted(one)} or {quoted(other)}; choose it in {self.key}"
                )
            if found:
                columns[role] = Column(found[0], self._unit(role, titles[found[0]]))
            elif self.given.get(role, NONE) != NONE or role in self.required:
                raise ValueError(self.missing(titles, role))
        if len({column.index for column in columns.values()}) < len(columns):
            raise ValueError(f"one column has two roles; give each its own in {self.key}")
        self._refuse_near_misses(titles, columns)
        return columns

    def missing(self, titles: Sequence[str], role: str | None = None) -> str:
        """Say that a role has no column, by default the first required one that has none."""
        names, shown = [parts(t)[0] for t in titles], [title[:40] for title in titles if title]
        lacking = (role for role in self.required if not self._candidates(role, names))
        role = role or next(lacking, self.required[0])
        if role in self.given:
            wanted = self.given[role]
            return f"{self.key} names no column: {quoted(wanted)}; {suggestion(wanted, shown)}"
        example = ", ".join(f"{role}: NAME" for role in self.required)
        return (
            f"no header names the columns {' and '.join(self.required)}; this line has"
            f" {listing(shown, 12)}. Start the table with the line {','.join(self.required)},"
            f" or set {self.key}: {{{example}}}, with titles or with numbers from 1"
        )

    def _number(self, role: str) -> int | None:
        name = parts(self.given.get(role, ""))[0]
        return int(name) if name.isdecimal() and len(name) < 6 else None

    def _candidates(self, role: str, names: Sequence[str]) -> list[int]:
        if (number := self._number(role)) is not None:
            return [number - 1] if 0 < number <= len(names) else []
        if role in self.given:
            wanted = parts(self.given[role])[0]
            return [
                k for k, name in enumerate(names) if name == wanted and wanted not in ("", NONE)
            ]
        for pattern in self.patterns[role]:
            if found := [k for k, name in enumerate(names) if re.fullmatch(pattern, name)]:
                return found
        return []

    def _unit(self, role: str, title: str) -> str:
        own, given = parts(title)[1], parts(self.given.get(role, ""))[1]
        sizes = SECONDS | METRES
        if own in sizes and given and sizes.get(given) != sizes[own]:
            raise ValueError(f"{quoted(title)} is in {own}, but the scenario says {given}")
        return given or own

    def _refuse_near_misses(self, titles: Sequence[str], columns: Mapping[str, Column]) -> None:
        for role in (role for role in self.patterns if role not in {*columns, *self.given}):
            for title in ignored(titles, columns):
                name = parts(title)[0]
                alike = difflib.SequenceMatcher(None, name, role).ratio() >= 0.8
                if alike or re.fullmatch(f"{role}({role}|[^a-z].*)", name):
                    raise ValueError(
                        f"the column {quoted(title)} is unknown; did you mean {role!r}? Rename it,"
                        f" or set {self.key}.{role} to it or to {NONE}"
                    )


def ignored(titles: Sequence[str], columns: Mapping[str, Column]) -> list[str]:
    """Return the titles of the columns that have no role."""
    used = {column.index for column in columns.values()}
    return [title for k, title in enumerate(titles) if k not in used and title]
