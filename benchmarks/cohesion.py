"""Δ and the peak input for a unit step: plain, with gains picked by hand, and from `tune`.

    python benchmarks/cohesion.py [MESH]

MESH is a graph file of two-way links, whose node 0 is pinned. `tune` starts from the plain scenario
and is given the input limit, and the settling time of the gains picked by hand. On a random network
it sees three seeds at most, and the figures are means over ten. None depends on the machine.
"""

import math
import sys
from statistics import mean
from typing import Any

from dsr_swarm import Scenario, load
from dsr_swarm.analysis.tune import describe, tune
from dsr_swarm.cli.output import print_table
from dsr_swarm.simulation.simulate import evaluate

PLAIN = {"law": {"kind": "dsr_local", "alpha": 0.53}}
ROUGH = {"network": {"rate": 100, "latency": 0.05, "jitter": 0.02, "loss": 0.2}}
LONG = {"network.rate": 100, "duration": 100}
LINE = {"graph": {"generator": {"kind": "line", "robots": 40}}, **LONG}
OUTWARD = {"graph.outward": True, "duration": 15}

Case = tuple[str, dict[str, Any], dict[str, Any], float, float | None]
"""A title, the plain settings, those picked by hand, and the bars for Δ and the input."""

CASES: list[Case] = [
    ("the paper's graph, 200 Hz", {}, {"law.predict": 0.1}, 0.005, 0.7),
    ("second order", {"plant.order": 2, "law.alpha": 1.195}, {"law.predict": 0.1}, 0.01, None),
    ("100 ms latency", {"network.latency": 0.1}, {"law.predict": 0.1}, 0.1, 2.5),
    ("100 Hz, 50 ms, 20 ms jitter, 20% loss", ROUGH, {"law.predict": 0.2}, 0.11, 1.0),
    ("a two-way line of 40, 100 Hz", LINE, {**OUTWARD, "law.predict": 0.3}, 1.3, 2.0),
]


def figures(scenario: Scenario) -> tuple[float, float, float]:
    """Return Δ, the peak input and the settling time, as means over the seeds that matter."""
    seeds = range(10 if scenario.swarm.network.random else 1)
    runs = [evaluate(scenario.replace({"network.seed": seed})) for seed in seeds]
    return (
        mean(run.deviation or math.inf for run in runs),
        mean(run.max_input for run in runs),
        mean(run.settling_time or math.inf for run in runs),
    )


def main() -> int:
    """Print the table. The status is 1 if a bar is missed."""
    cases = list(CASES)
    for path in sys.argv[1:]:
        mesh = {"graph": {"file": path, "directed": False, "pinned": [0]}, **LONG}
        cases.append(("the mesh, 100 Hz", mesh, {**OUTWARD, "law.predict": 0.2}, 1.0, 1.0))
    rows, missed = [], False
    for title, settings, picked, bar, limit in cases:
        plain = load("first_order_dsr", {**PLAIN, **settings})
        by_hand = figures(plain.replace(picked))
        tuning = tune(plain.replace({"duration": 15}), by_hand[2], max_input=limit)
        tuned, chosen = figures(tuning.scenario), tuning.to_dict()
        met = all(found[0] <= bar and found[1] <= (limit or math.inf) for found in (by_hand, tuned))
        missed |= not met
        cells = [f"{found[0]:.3g} ({found[1]:.3g})" for found in (figures(plain), by_hand, tuned)]
        choice = describe(chosen["law"]) + ", outward" * chosen["outward"]
        rows.append(
            [title, *cells, f"{bar:g} ({limit or 'any'}){'' if met else ' MISSED'}", choice]
        )
    print_table(["Δ (peak input)", "plain", "by hand", "tuned", "bar", "tune chose"], rows)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
