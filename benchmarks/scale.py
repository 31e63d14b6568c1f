"""The sampled simulator on large trees, against bare loops of sparse products.

The baseline is the least that simulates a swarm, z += h (b − K z). The pure product z = A z, with
no source, is shown too. Neither measures anything, while `evaluate` also gives the cohesion
figures. Times are CPU time, and memory is the peak of a whole `dsr-swarm simulate` process.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from hosts import spread
from scipy import sparse

from dsr_swarm import Scenario, load
from dsr_swarm.cli.output import print_table
from dsr_swarm.core.laws import LAWS
from dsr_swarm.simulation.simulate import evaluate

SMALL, LARGE = 10_000, 100_000
TRIALS = 9
"""Each trial has its own baseline, since a shared machine's speed drifts."""


def settings(law: str, robots: int, duration: float = 15) -> dict[str, object]:
    """Return the changes to `first_order_dsr` for a directed binary tree."""
    tree = {"kind": "tree", "robots": robots, "directed": True}
    delay = {"law.tau": None} if law == "dsr_local" else {}
    return {"graph.generator": tree, "law.kind": law, "duration": duration, **delay}


def euler(scenario: Scenario) -> None:
    """Run consensus with no laws, plants or figures."""
    swarm = scenario.swarm
    laplacian, pins, step = swarm.graph.laplacian, swarm.graph.pins, swarm.period / 1e9
    z = np.zeros(len(pins))
    for _ in range(swarm.ticks):
        z += step * (pins - laplacian @ z)


def product(scenario: Scenario) -> None:
    """Multiply by one sparse matrix at each tick."""
    swarm = scenario.swarm
    z = np.ones(len(swarm.graph))
    matrix = (sparse.identity(len(z)) - swarm.period / 1e9 * swarm.graph.laplacian).tocsr()
    for _ in range(swarm.ticks):
        z = matrix @ z


def seconds(work: Callable[[Scenario], object], scenario: Scenario) -> float:
    """Return the CPU time of one call."""
    start = time.process_time()
    work(scenario)
    return time.process_time() - start


def megabytes(changes: dict[str, object]) -> float:
    """Return the peak memory of the command, on Linux."""
    words = [f"--set={key}={json.dumps(value)}" for key, value in changes.items()]
    command = [sys.executable, "-m", "dsr_swarm", "simulate", "first_order_dsr", *words]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as child:
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"{' '.join(command)} failed")
    return usage.ru_maxrss / 1024


def against(checkout: Path) -> None:
    """Print this package's time over that of another checkout, in alternating processes."""
    for law in LAWS:
        program = (
            "import time, timeit; from dsr_swarm import load;"
            " from dsr_swarm.simulation.simulate import evaluate;"
            f" scenario = load('first_order_dsr', {settings(law, SMALL)});"
            " print(min(timeit.repeat(lambda: evaluate(scenario), timer=time.process_time,"
            " number=1)))"
        )
        command, folders = [sys.executable, "-c", program], (Path(__file__).parents[1], checkout)
        now, then = np.transpose(
            [[float(subprocess.check_output(command, cwd=f)) for f in folders] for _ in range(5)]
        )
        print(f"{law}, {SMALL:,} robots: {spread(now / then)} times the time of {checkout}")


def main() -> int:
    """Print the tables, and return 1 if a target is missed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, help="only set the time against this checkout")
    if checkout := parser.parse_args().against:
        against(checkout)
        return 0
    # A child's peak starts from its parent's size, so memory comes while this process is small.
    memory = {law: megabytes(settings(law, LARGE)) for law in LAWS}
    brief, long = (megabytes(settings("dsr", SMALL, duration)) for duration in (15, 150))
    bare = load("first_order_dsr", settings("consensus", SMALL))
    rows, met = [], [long <= 1.05 * brief]
    for law in LAWS:
        small, large = (load("first_order_dsr", settings(law, size)) for size in (SMALL, LARGE))
        works = (product, bare), (euler, bare), (evaluate, small), (evaluate, large)
        pure, loop, few, many = np.array([[seconds(*w) for w in works] for _ in range(TRIALS)]).T
        ratios = few / loop, few / pure, many / few
        met.append(np.median(ratios[0]) <= 3 and np.median(ratios[2]) <= 12 and memory[law] < 1000)
        cells = (f"{np.median(r):.1f} ({r.min():.1f} to {r.max():.1f})" for r in ratios)
        took, verdict = f"{np.median(few) * 1e3:.0f} ms", "met" if met[-1] else "MISSED"
        rows.append([law, took, *cells, f"{memory[law]:.0f} MB", verdict])
    print(
        f"A directed binary tree, {bare.swarm.ticks:,} ticks: medians and ranges of {TRIALS} trials"
    )
    print_table(
        [
            "law",
            f"{SMALL:,} robots",
            "over z += h (b − K z) (≤ 3)",
            "over z = A z",
            f"{LARGE:,} over {SMALL:,} (≤ 12)",
            f"memory at {LARGE:,} (< 1 GB)",
            "targets",
        ],
        rows,
    )
    print(f"Memory at ten times the duration: {long / brief:.3f} times {brief:.0f} MB (≤ 1.05)")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
