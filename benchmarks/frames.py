"""Formations with frames: a wedge's manoeuvres over ten seeds, and the cost for 10,000 robots.

The wedge is the bundled `reshape`. Its figures include the sensors' noise. The formation error
leaves out what all robots lag together, as everywhere; the distance from the place does not.
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from dsr_swarm import Run, Scenario, load, simulate
from dsr_swarm.cli.output import print_table
from dsr_swarm.core.arrays import lengths
from dsr_swarm.simulation.sampled import sampled_blocks
from dsr_swarm.simulation.simulate import evaluate

SEEDS, TRIALS, ROBOTS = 10, 3, 10_000
SEPARATION = 0.65


def manoeuvre(case: str, seed: int) -> dict[str, Any]:
    """Return the changes to `reshape`. Each seed slows or fails the next robot."""
    robot, at = f"r{seed % 6 + 1}", 4 + 3 * seed
    slow: dict[str, Any] = {f"robots.{robot}.base.max_speed": 0.2, "duration": 80}
    failing = {"faults": [{"robot": robot, "at": at, "until": at + 8}], "duration": 62}
    cases: dict[str, dict[str, Any]] = {
        "dsr_local, predicted": {},
        "dsr_local": {"law.predict": None},
        "consensus": {"law": {"kind": "consensus", "alpha": 1.0}, "duration": 55},
        "one at half speed": slow,
        "one at half speed, leash": {**slow, "formation.leash": 0.4},
        "one fails for 8 s": failing,
        "one fails for 8 s, leash": {**failing, "formation.leash": 0.4},
    }
    return {**cases[case], "network.seed": seed}


TARGETS = {
    "dsr_local, predicted": 0.09,
    "dsr_local": None,
    "consensus": None,
    "one at half speed": None,
    "one at half speed, leash": 0.5,
    "one fails for 8 s": None,
    "one fails for 8 s, leash": 0.75,
}


def farthest(run: Run) -> float:
    """Return the largest distance of a robot from its place in the source's frame."""
    return float(lengths(run.trajectory.positions - np.asarray(run.trajectory.places)).max())


def manoeuvres() -> bool:
    """Print the worst figures of each case, and return whether the targets are met."""
    rows, met = [], True
    for case, target in TARGETS.items():
        runs = [simulate(load("reshape", manoeuvre(case, seed))) for seed in range(SEEDS)]
        error = max(run.metrics.peak_deviation for run in runs)
        away = max(map(farthest, runs))
        least = min(run.metrics.min_separation or 0.0 for run in runs)
        arrived = sum(run.metrics.arrival_time is not None for run in runs)
        verdict = ""
        if target is not None:
            good = error <= target and arrived == SEEDS and ("leash" in case or least >= SEPARATION)
            met, verdict = met and good, f"≤ {target} m: {'met' if good else 'MISSED'}"
        cells = (f"{value:.3f} m" for value in (error, away, least))
        rows.append([case, *cells, f"{arrived} of {SEEDS}", verdict])
    print(f"The wedge of `reshape`: the worst of {SEEDS} seeds")
    columns = ["formation error", "from the place", "least separation", "arrived", "target"]
    print_table(["case", *columns], rows)
    return met


def ticks(scenario: Scenario) -> None:
    """Simulate without the figures, which take most of the time of a large swarm in two axes."""
    for _ in sampled_blocks(scenario.swarm):
        pass


def ratios(work: Callable[[Scenario], object], bodies: Scenario, frames: Scenario) -> list[float]:
    """Return the CPU time with frames over that without, for each trial."""

    def seconds(scenario: Scenario) -> float:
        start = time.process_time()
        work(scenario)
        return time.process_time() - start

    return [seconds(frames) / seconds(bodies) for _ in range(TRIALS)]


def costs() -> bool:
    """Print what frames cost, and return whether that is at most five times the cost of bodies."""
    plain = {
        "graph": {"generator": {"kind": "tree", "robots": ROBOTS, "directed": True}},
        "base": None,
        "formation": {"kind": "grid", "shapes": {"wide": {"kind": "grid", "spacing": 1.05}}},
        "law": {"kind": "dsr_local", "alpha": 1.0},
        "source": {"kind": "smooth", "to": [2, 0], "duration": 15},
        "network": {"rate": 20},
        "duration": 8,
    }
    route = {"kind": "route", "points": [{"to": [2, 0], "heading": 0.01, "shape": "wide"}]}
    poor = {"network": {"rate": 20, "latency": 0.1, "jitter": 0.05, "loss": 0.1}, "duration": 4}
    pile = {"formation": None, "source": {"kind": "step"}, "duration": 30}
    cases: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
        "one axis, no offsets": (pile, {"formation.coupling": "frames"}),
        "the same move": ({}, {"formation.coupling": "frames"}),
        "a move, a turn and a shape": ({}, {"source": route}),
        "and a leash": ({}, {"source": route, "formation.leash": 0.4}),
        "and a poor network": (poor, {"source": route, "formation.leash": 0.4}),
    }
    rows, met = [], True
    for case, (both, framed) in cases.items():
        bodies = load("reshape", plain | both)
        frames = bodies.replace(framed)
        whole, bare = ratios(evaluate, bodies, frames), ratios(ticks, bodies, frames)
        met &= bool(np.median(whole) <= 5)
        cells = (f"{np.median(r):.1f} ({min(r):.1f} to {max(r):.1f})" for r in (whole, bare))
        rows.append([case, *cells])
    print(f"{ROBOTS:,} robots, in two axes unless said: medians and ranges of {TRIALS} trials")
    print_table(["with frames", "over bodies (≤ 5)", "the ticks alone"], rows)
    return met


if __name__ == "__main__":
    sys.exit(0 if all([manoeuvres(), costs()]) else 1)
