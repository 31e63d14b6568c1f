"""Simulating the runs of a sweep in parallel."""

import json
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from itertools import islice
from multiprocessing.connection import wait
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from dsr_swarm.analysis.sweep_plan import Plan
from dsr_swarm.analysis.sweep_table import Row, row_of
from dsr_swarm.core.errors import InputError, RunError
from dsr_swarm.scenario.document import Document
from dsr_swarm.scenario.scenario import Scenario
from dsr_swarm.simulation.simulate import evaluate

_AHEAD = 2_048
"""How many runs a caller's executor is given at once: enough for a cluster's workers."""


def complete(
    plan: Plan,
    rows: dict[int, Row],
    finished: Callable[[Row], None],
    *,
    jobs: int | None,
    executor: Executor | None,
) -> None:
    """Add the rows that are missing, on a caller's ``executor`` or in ``jobs`` processes."""
    if len(rows) == len(plan):
        return
    if executor is not None:
        pending: dict[Future[Row], Any] = {}
        try:
            _gather(plan, rows, finished, executor, _AHEAD, pending)
        finally:
            for future in pending:
                future.cancel()
    else:
        jobs = min(jobs or _cores(), len(plan) - len(rows))
        with _processes(jobs) as pool:
            _gather(plan, rows, finished, pool, 8 * jobs, {})


def _gather(
    plan: Plan,
    rows: dict[int, Row],
    finished: Callable[[Row], None],
    executor: Executor,
    ahead: int,
    pending: dict[Future[Row], Any],
) -> None:
    scenario = json.dumps(plan.scenario)  # as text, since Dask would search every list for tasks
    missing = ((k, settings) for k, settings in enumerate(plan.runs()) if k not in rows)
    done: SimpleQueue[Future[Row]] = SimpleQueue()
    while len(rows) < len(plan):
        try:
            for number, settings in islice(missing, ahead - len(pending)):
                future = executor.submit(_run, plan.name, scenario, json.dumps(settings))
                pending[future] = number, settings
                future.add_done_callback(done.put)
            future = done.get()
            number, settings = pending.pop(future)
            result = future.result()
        except (Exception, CancelledError) as error:  # a run's own errors come as results
            raise RunError(
                f"the workers failed after {len(rows):,} of {len(plan):,} runs, with"
                f" {type(error).__name__}: {error}"
            ) from error
        rows[number] = row_of(plan, settings, result)
        finished(rows[number])


def _run(name: str, scenario: str, settings: str) -> dict[str, Any]:
    """Return one run's result, whatever becomes of it."""
    try:
        changed = Scenario(name, Document(name, json.loads(scenario)), json.loads(settings), Path())
        return {"seed": changed.swarm.network.seed, **evaluate(changed).to_dict()}
    except InputError as error:
        return {"status": "invalid", "error": str(error).removeprefix(f"{name}: ")}
    except Exception as error:  # such as too little memory, or a slip in a user's law
        return {"status": "failed", "error": f"{type(error).__name__}: {error}"}


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


@contextmanager
def _processes(jobs: int) -> Iterator[Executor]:
    """Yield workers that end at once with the block, or with this process if it is killed.

    Forked ones start in milliseconds, and know the laws that the caller has registered.
    """
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else None)
    stop, stopper = context.Pipe(duplex=False)
    with stop, stopper, ProcessPoolExecutor(jobs, context, _enlist, (stop,)) as pool:
        try:
            yield pool
        except BaseException:
            stopper.send(None)
            raise


def _enlist(stop: Any) -> None:
    """Leave Ctrl-C to the parent, and end when it says so or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    parent: Any = multiprocessing.parent_process()

    def watch() -> None:
        wait([stop, parent.sentinel])
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
