"""What reading a file gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from dsr_swarm.core.errors import listing
from dsr_swarm.scenario.files.columns import Column, ignored
from dsr_swarm.scenario.files.table import Table, cell


@dataclass
class Reading:
    """The ``rows`` that replace the file in its section, and the line of each."""

    rows: list[Any] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    implied: dict[str, Any] = field(default_factory=dict)
    """Further keys of the section that the file settles."""
    guesses: dict[str, str] = field(default_factory=dict)
    """For a key that neither the section nor the file settles, a note on what was assumed."""

    def pass_over(self, kind: str, names: Sequence[str]) -> None:
        """Note the columns or attributes that were not read."""
        if names:
            shown = listing([name[:40] for name in names])
            self.notes.append(f"ignored the {kind}{'s' * (len(names) > 1)} {shown}")

    def pass_over_columns(self, table: Table, columns: Mapping[str, Column]) -> None:
        """Note the columns of a table that have no role. Those without a title get a number."""
        titles = [
            title or f"number {k + 1}" * any(cell(row, k) for row in table.rows[:100])
            for k, title in enumerate(table.titles or [""] * len(table.rows[0][1]))
        ]
        self.pass_over("column", ignored(titles, columns))
