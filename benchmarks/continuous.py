"""The delay-equation solver against JiTCDDE, on the paper's first-order law.

Both give every robot's position at each of the 3,001 ticks. JiTCDDE gets the loosest tolerance
that keeps it within the solver's stated one, and helpers, which make it over twice as quick.
The solver's time is all of `evaluate`: set-up, inputs and cohesion figures too. Times are CPU time.
"""

import resource
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from jitcdde import jitcdde, t, y
from symengine import Symbol

from dsr_swarm import Scenario, load, simulate
from dsr_swarm.cli.output import print_table
from dsr_swarm.core.arrays import Array
from dsr_swarm.simulation.delay import TOLERANCE
from dsr_swarm.simulation.simulate import evaluate

TOLERANCES = [10 ** (-k / 4) for k in range(28, 41)]
TIGHT = 1e-10


def cpu() -> float:
    """Return the CPU time of this process and of its compilers."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def seconds(work: Callable[[], object]) -> float:
    """Return the CPU time of one call."""
    start = cpu()
    work()
    return cpu() - start


class Peer:
    """Z' = −αβ K Z + αβ B + (I − β K)(Z − Z(t − τ))/τ in JiTCDDE."""

    def __init__(self, scenario: Scenario) -> None:
        self.graph, self.gains = scenario.swarm.graph, scenario.swarm.law.gains
        self.dde: Any = None

    def compile(self) -> None:
        """Compile the equations, with one search of the past and one helper for each robot."""
        graph, alpha, beta, tau = self.graph, self.gains.alpha, self.gains.beta, self.gains.tau
        assert beta
        assert tau
        rates = [Symbol(f"rate{i}") for i in range(len(graph))]
        helpers = [(rate, (y(i) - y(i, t - tau)) / tau) for i, rate in enumerate(rates)]
        sent = [alpha * y(i) + rate for i, rate in enumerate(rates)]
        slopes = [
            rate
            + beta * (sum(w * sent[j] for j, w in graph.row(i)) - float(graph.degrees[i]) * sent[i])
            + beta * alpha * float(graph.pins[i])
            for i, rate in enumerate(rates)
        ]
        self.dde = jitcdde(
            slopes, helpers=helpers, delays=[tau], automatic_anchor_helpers=True, verbose=False
        )
        self.dde.compile_C(simplify=False, do_cse=False)

    def reset(self, tolerance: float) -> None:
        """Go back to t = 0."""
        self.dde.purge_past()
        self.dde.constant_past(np.zeros(len(self.graph)), time=0.0)
        self.dde.set_integration_parameters(atol=tolerance, rtol=tolerance, first_step=1e-3)
        self.dde.adjust_diff(1e-8)

    def integrate(self, times: Array) -> Array:
        """Return the positions at some times."""
        return np.array([self.dde.integrate(time) for time in times.tolist()])


def contest(scenario: Scenario) -> tuple[list[str], bool]:
    """Return one row of the table, and whether it meets both targets."""
    swarm, peer = scenario.swarm, Peer(scenario)
    times = np.arange(swarm.ticks + 1) * swarm.period / 1e9
    compiling = seconds(peer.compile)
    peer.reset(TIGHT)
    truth = peer.integrate(times)
    for tolerance in TOLERANCES:
        peer.reset(tolerance)
        if (peer_error := np.abs(peer.integrate(times) - truth).max()) <= TOLERANCE:
            break
    motion = simulate(scenario, continuous=True).trajectory
    error = np.abs(motion.positions[np.isin(motion.time, times), :, 0] - truth).max()

    trials = []
    for _ in range(3 if len(swarm.graph) > 100 else 25):
        own = seconds(lambda: evaluate(scenario, continuous=True))
        peer.reset(tolerance)
        integrating = seconds(lambda: peer.integrate(times))
        peer.reset(tolerance)
        trials.append((own, integrating, seconds(lambda: peer.integrate(times[-1:]))))
    ours, theirs, silent = np.array(trials).T  # compared in pairs, since a machine's speed drifts
    whole, alone, bare = np.median(np.array([compiling + theirs, theirs, silent]) / ours, axis=1)
    row = [
        f"{len(swarm.graph):,}",
        f"{error:.0e} / {peer_error:.0e}",
        f"{np.median(ours) * 1e3:.1f} ms",
        f"{whole:.0f}",
        f"{alone:.2f}",
        f"{bare:.2f}",
    ]
    return row, bool(error <= TOLERANCE and whole >= 10 and alone >= 1)


def main() -> int:
    """Print the table, and return 1 if a target is missed."""
    warnings.simplefilter("ignore")  # JiTCDDE warns whenever two ticks fall in one of its steps
    sys.setrecursionlimit(10_000)  # it sorts its helpers by recursion
    paper = load("first_order_dsr")
    trees = ({"kind": "tree", "robots": robots, "directed": True} for robots in (100, 1000))
    scenarios = [paper, *(paper.replace({"graph.generator": tree}) for tree in trees)]
    results = [contest(scenario) for scenario in scenarios]
    print("JiTCDDE's time over the solver's, on the paper's graph and on directed trees")
    print_table(
        [
            "robots",
            "error: solver / JiTCDDE",
            "solver",
            "with compilation (≥ 10)",
            "integration alone (≥ 1)",
            "with no output (no target)",
            "targets",
        ],
        ([*row, "met" if met else "MISSED"] for row, met in results),
    )
    return 0 if all(met for _, met in results) else 1


if __name__ == "__main__":
    sys.exit(main())
