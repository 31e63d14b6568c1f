"""Simulating the runs of a sweep in parallel."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import islice
from multiprocessing.connection import wait
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from dsr_swarm.analysis.sweep_laws import OwnLaws
from dsr_swarm.analysis.sweep_plan import Plan, Recipe
from dsr_swarm.analysis.sweep_table import Row, row_of
from dsr_swarm.core.errors import InputError, RunError
from dsr_swarm.scenario.document import Document
from dsr_swarm.scenario.scenario import Scenario
from dsr_swarm.simulation.simulate import evaluate

_FORKS = sys.platform == "linux"

_AHEAD = 2_048
"""How many runs a caller's executor is given at once: enough for a cluster's workers."""


def replacing(scenario: Scenario) -> Recipe:
    """Return ``scenario.replace`` in a form that holds only plain data."""
    return partial(_replace, scenario.name, scenario.to_dict(), scenario._notes)


def _replace(name: str, data: Any, notes: Any, settings: Mapping[str, Any]) -> Scenario:
    return Scenario(name, Document(name, data), settings, Path(), notes)


def complete(
    plan: Plan,
    make: Recipe,
    rows: dict[int, Row],
    finished: Callable[[Row], None],
    workers: Executor | int | None,
) -> None:
    """Add the rows that are missing, on a caller's executor or in some number of processes."""
    missing = ((k, settings) for k, settings in enumerate(plan.runs()) if k not in rows)
    pending: dict[Future[Row], tuple[int, dict[str, Any]]] = {}
    done: SimpleQueue[Future[Row]] = SimpleQueue()
    with ExitStack() as stack:
        if workers is None or isinstance(workers, int):
            jobs = max(min(workers or _cores(), len(plan) - len(rows)), 1)
            executor, ahead = stack.enter_context(_processes(jobs)), 8 * jobs
            laws = OwnLaws([], {}) if _FORKS else plan.own_laws()
        else:
            executor, ahead, laws = workers, _AHEAD, plan.own_laws()
            stack.callback(lambda: [future.cancel() for future in pending])
        while len(rows) < len(plan):
            try:
                for number, settings in islice(missing, ahead - len(pending)):
                    future = executor.submit(partial(_run, laws, make, settings))
                    pending[future] = number, settings
                    future.add_done_callback(done.put)
                future = done.get()
                number, settings = pending.pop(future)
                result = future.result()
            except Exception as error:  # a run's own errors come as results
                raise RunError(
                    f"the workers failed after {len(rows):,} of {len(plan):,} runs, with"
                    f" {type(error).__name__}: {error}"
                ) from error
            rows[number] = row_of(plan, settings, result)
            finished(rows[number])


def _run(laws: OwnLaws, make: Recipe, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return one run's result, whatever becomes of it."""
    laws.install()
    known: dict[str, Any] = {}
    try:
        scenario = make(settings)
        known["seed"] = scenario.swarm.network.seed
        return known | evaluate(scenario).to_dict()
    except InputError as error:
        return known | {"status": "failed" if known else "invalid", "error": str(error)}
    except Exception as error:  # such as too little memory
        return known | {"status": "failed", "error": f"{type(error).__name__}: {error}"}


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


@contextmanager
def _processes(jobs: int) -> Iterator[Executor]:
    """Yield workers that end at once with the block, or with this process if it is killed.

    Forked ones start in milliseconds, and know the laws that the caller has registered.
    """
    context = multiprocessing.get_context("fork" if _FORKS else None)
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
