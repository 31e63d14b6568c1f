"""A sweep from start to end: its runs, its table and its page."""

import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from dsr_swarm.analysis.sweep import complete, replacing
from dsr_swarm.analysis.sweep_plan import Plan, Recipe, whole
from dsr_swarm.analysis.sweep_table import Row, keeping
from dsr_swarm.core.errors import InputError
from dsr_swarm.report.sweep_page import write_sweep
from dsr_swarm.scenario.scenario import Scenario


def sweep(
    scenario: Scenario,
    vary: Mapping[str, Iterable[Any]] | None = None,
    *,
    seeds: int | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    progress: Callable[[float], None] | None = None,
) -> list[dict[str, Any]]:
    """Simulate every combination of the values in ``vary``, and return a row for each run.

    ``vary`` maps dotted keys to their values. Each combination runs with ``seeds`` seeds, counted
    up from the scenario's own. A row has the varied keys, ``seed``, the keys of :class:`Metrics`
    and ``error``. A run that diverges, is ``invalid`` or has ``failed`` says so in its ``status``.

    The runs share ``jobs`` processes, one for each core by default, or go to any
    ``concurrent.futures`` ``executor``, such as Dask's ``client.get_executor()``. ``progress`` is
    called with the share that is done.

    The folder ``out`` gets ``sweep.csv`` and ``report.html``. The same call resumes a sweep that
    was interrupted there; a different one is refused, unless ``overwrite`` starts anew.

    >>> from dsr_swarm import load
    >>> rows = sweep(load("starter"), {"law.alpha": [0.5, 1, -1]}, jobs=1)
    >>> [(row["law.alpha"], row["status"]) for row in rows]
    [(0.5, 'finished'), (1, 'finished'), (-1, 'invalid')]
    >>> round(rows[0]["settling_time"] / rows[1]["settling_time"], 1)
    2.0
    """
    if executor is not None and (jobs is not None or not hasattr(executor, "submit")):
        raise InputError("executor takes a concurrent.futures executor, in place of jobs")
    workers = executor or (None if jobs is None else whole("jobs", jobs))
    plan = Plan.of(scenario, {} if vary is None else vary, seeds)
    folder = None if out is None else Path(out)
    return carry_out(plan, replacing(scenario), workers, folder, overwrite, progress)


def carry_out(
    plan: Plan,
    make: Recipe,
    workers: Executor | int | None,
    out: Path | None,
    overwrite: bool,
    progress: Callable[[float], None] | None,
) -> list[Row]:
    """Run a plan as :func:`sweep` says. The page is written even if the runs are cut short."""
    plan.require_a_valid_run(make)
    rows: dict[int, Row] = {}
    table = nullcontext() if out is None else keeping(out, plan, rows, overwrite=overwrite)
    with table as save:
        show = progress or (lambda _: None)

        def finished(row: Row) -> None:
            if save:
                save(row)
            show(len(rows) / len(plan))

        try:
            show(len(rows) / len(plan))
            complete(plan, make, rows, finished, workers)
        finally:
            if out is not None:
                write_sweep(out, plan, rows)
    return [rows[number] for number in range(len(plan))]
