"""What commands print. Results go to standard output; progress and warnings to standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table

from dsr_swarm.core.result import Metrics
from dsr_swarm.scenario.scenario import Scenario

_notes: list[str] = []
"""The notes on the scenario of this command."""


def tell(notes: Sequence[str]) -> None:
    """Print a scenario's notes, and keep them for :func:`print_json`."""
    _notes[:] = notes
    for note in notes:
        print(f"note: {note}", file=sys.stderr)


def print_json(data: Mapping[str, Any]) -> None:
    """Print one JSON object, with any notes on the scenario."""
    if _notes:
        data = {**data, "notes": [*_notes, *data.get("notes", ())]}
        _notes.clear()
    print(json.dumps(data, indent=2, allow_nan=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a table. Its text is never read as markup."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for title in header:
        table.add_column(title, overflow="fold")
    for row in rows:
        table.add_row(*row)
    width = None if sys.stdout.isatty() else 160
    Console(markup=False, highlight=False, emoji=False, width=width).print(table)


def print_columns(columns: Mapping[str, Mapping[str, str]]) -> None:
    """Print labelled texts side by side under their titles, leaving out rows that are empty."""
    labels = dict.fromkeys(label for column in columns.values() for label in column)
    rows = ([label, *(column.get(label, "") for column in columns.values())] for label in labels)
    print_table(["", *columns], (row for row in rows if any(row[1:])))


def print_metrics(columns: Mapping[str, Metrics]) -> None:
    """Print the figures of some runs side by side, under their titles."""
    print_columns({title: metrics.rows() for title, metrics in columns.items()})


def warn(warnings: Iterable[str]) -> None:
    """Print warnings."""
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


def why_unsettled(scenario: Scenario, metrics: Metrics) -> Iterator[str]:
    """Yield a warning if a finished run has no settling time, although its source comes to rest."""
    resting = scenario.swarm.source.final is not None
    if resting and metrics.status == "finished" and metrics.settling_time is None:
        yield (
            f"the swarm did not settle in {metrics.duration:g} s, so it has no Δ; raise the"
            " duration, or see what `dsr-swarm check` says"
        )


@contextmanager
def progress_bar(title: str, total: float) -> Iterator[Callable[[float], None]]:
    """Show a bar on a terminal, and yield the function that sets how much is done."""
    console = Console(stderr=True)
    text = TextColumn("{task.description}", markup=False)
    share = TextColumn("{task.percentage:>3.0f}%")  # Ubuntu 22.04's rich has no TaskProgressColumn
    columns = text, BarColumn(), share, TimeElapsedColumn()
    with Progress(
        *columns,
        console=console,
        transient=True,
        refresh_per_second=4,
        disable=not console.is_terminal,
    ) as bar:
        task = bar.add_task(title, total=total)
        yield lambda done: bar.update(task, completed=done)
