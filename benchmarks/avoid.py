"""Avoidance on a bad network, beside ORCA on the same cases, and its cost for each robot.

All cases have a safe distance of 0.4 m, 0.5 m/s, a spacing of 1 m, 20 Hz, 100 ms latency and 20%
loss. Figures are the worst of ten seeds, and times are CPU time. Name parts to run only those:
`cases`, `wedge`, `cost`. ORCA needs `pip install pyrvo`.

Under ORCA, each robot solves its own problem from the newest position and velocity that it has
heard of each other robot. The padded radius adds what a robot can travel in the latency and a
tick. To save time it gets 5 seeds on the circle of 20, and 2 on that of 50.
"""

import sys
import time
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy.spatial.distance import pdist

from dsr_swarm import Scenario, build, load
from dsr_swarm.cli.output import print_table
from dsr_swarm.core.arrays import Array, lengths
from dsr_swarm.simulation.simulate import Run, evaluate, simulate

SAFE, SPEED, TICK, LATENCY, LOSS, SEEDS = 0.4, 0.5, 0.05, 0.1, 0.2, 10
PADDING = SPEED * (LATENCY + TICK)
HORIZON, SIGHT, NEIGHBOURS = 5.0, 3.0, 10
"""ORCA's own settings. With a horizon of 2 s or less, the circle often jams."""

Case = tuple[Array, Array]
"""Starts and places."""


def circle(robots: int) -> Case:
    """Return robots on a circle, 1 m apart, that go to its far side."""
    turns = np.arange(robots) * 2 * np.pi / robots
    starts = np.column_stack([np.cos(turns), np.sin(turns)]) / (2 * np.sin(np.pi / robots))
    return starts, -starts


def grid(seed: int) -> Case:
    """Return 16 robots on a grid that change places at random."""
    starts = np.indices((4, 4)).reshape(2, -1).T.astype(float)
    return starts, np.random.default_rng(seed).permutation(starts)


def side_by_side(cases: list[Case], duration: float, drive: str, pitch: float) -> Scenario:
    """Return one swarm of several cases, ``pitch`` apart. Each pair has its own losses."""
    across = int(np.sqrt(len(cases)))
    shifts = [np.multiply(divmod(k, across), pitch) for k in range(len(cases))]
    starts, places = np.hstack([np.add(*each) for each in zip(cases, shifts, strict=True)]).tolist()
    robots = {
        f"r{row + 1}": {"start": start, "offset": place}
        for row, (start, place) in enumerate(zip(starts, places, strict=True))
    }
    return build(
        {"generator": {"kind": "tree", "robots": len(robots), "directed": True}},
        robots=robots,
        base={"drive": drive, "max_speed": SPEED},
        formation={"safe_distance": SAFE, "avoid": True},
        law={"kind": "dsr_local", "alpha": 1},
        source={"kind": "step", "to": [0, 0]},
        network={"rate": 1 / TICK, "latency": LATENCY, "loss": LOSS},
        duration=duration,
    )


def ours(cases: list[Case], duration: float, drive: str) -> tuple[float, float]:
    """Return the least separation and the last arrival."""
    metrics = evaluate(side_by_side(cases, duration, drive, pitch=40))
    return metrics.min_separation or 0.0, metrics.arrival_time or np.inf


def orca(case: Case, seed: int, radius: float, duration: float) -> tuple[float, float]:
    """Return the least separation and the time of arrival, which ends the run."""
    (positions, places), rng, robots = case, np.random.default_rng(seed), len(case[0])
    settings = TICK, SIGHT, NEIGHBOURS, HORIZON, HORIZON, radius, SPEED
    simulator = import_module("pyrvo").RVOSimulator
    states = [np.hstack([positions, 0 * positions])] * (round(LATENCY / TICK) + 1)
    heard, least = np.tile(states[0], (robots, 1, 1)), np.inf
    for tick in range(round(duration / TICK)):
        if lengths(places - positions).max() < 0.05:
            return least, tick * TICK
        heard = np.where(rng.random((robots, robots, 1)) < LOSS, heard, states[0])
        heard[range(robots), range(robots)] = states[-1]
        wanted = 2 * (places - positions)
        wanted /= np.maximum(lengths(wanted) / SPEED, 1)[:, None]
        wanted += rng.normal(0, 0.05, wanted.shape)  # against ORCA's symmetric deadlocks
        distances = lengths(heard[..., :2] - positions[:, None])
        velocities = np.empty_like(wanted)
        for row, order in enumerate(distances.argsort(axis=1)[:, : NEIGHBOURS + 1]):
            solver = simulator(*settings)
            for x, y, *velocity in heard[row, order[distances[row, order] < SIGHT]].tolist():
                agent = solver.add_agent((x, y))
                solver.set_agent_velocity(agent, tuple(velocity))
                solver.set_agent_max_neighbors(agent, 0 if agent else NEIGHBOURS)
            solver.set_agent_pref_velocity(0, tuple(wanted[row]))
            solver.do_step()
            answer = solver.get_agent_velocity(0)
            velocities[row] = answer.x, answer.y
        positions = positions + TICK * velocities
        states = [*states[1:], np.hstack([positions, velocities])]
        least = min(least, pdist(positions).min())
    return least, np.inf


def shown(least: float, seconds: float) -> str:
    """Return a table's cell."""
    return f"{least:.3f} m, " + (f"{seconds:.1f} s" if seconds < np.inf else "not all arrive")


def cases() -> None:
    """Print separation and arrival, side by side."""
    radii = [SAFE / 2, SAFE / 2 + PADDING] if find_spec("pyrvo") else []
    rows = [["", "limit", "avoid", *("ORCA", "ORCA, padded")[: len(radii)]]]
    grids = [grid(seed) for seed in range(SEEDS)]
    runs = [(f"circle of {n}", [circle(n)] * SEEDS, "holonomic") for n in (10, 20, 50)]
    runs += [(f"grid, {drive}", grids, drive) for drive in ("holonomic", "differential")]
    for label, seeded, drive in runs:
        straight = lengths(seeded[0][0] - seeded[0][1]).max() / SPEED
        limit = 30 if seeded is grids else 2.2 * straight
        row = [label, shown(SAFE, limit), shown(*ours(seeded, round(limit + 3), drive))]
        for radius in radii:
            if drive == "differential":
                row.append("")
                continue
            seeds = seeded[: SEEDS if seeded is grids else 100 // len(seeded[0][0])]
            results = np.array([orca(case, k, radius, 100) for k, case in enumerate(seeds)])
            row.append(shown(results[:, 0].min(), results[:, 1].max()))
        rows.append(row)
    print_table(rows[0], rows[1:])


def arrival(run: Run) -> float:
    """Return from when the wedge's six living robots stay at their last places."""
    motion = run.trajectory
    assert motion.places is not None
    away = lengths(motion.positions - motion.places[-1])[:, :6].max(axis=1) > 0.05
    return np.inf if away[-1] else float(motion.time[np.flatnonzero(away)[-1] + 1])


def wedge() -> None:
    """Print how a wedge fares with three pillars and a dead robot in its way."""
    free: dict[str, Any] = {"source.points": [{"to": [10, 0]}], "obstacles": None, "duration": 42}
    scenario = load("pillars").to_dict()
    dead = {
        "obstacles": scenario["obstacles"][:3],
        "graph.edges": [*scenario["graph"]["edges"], ["r1", "r7"]],
        "robots.r7.start": [6, -0.4],
        "faults": [{"robot": "r7", "at": 0}],
    }
    figures = []
    for seed in range(SEEDS):
        alone, run = (
            simulate(load("pillars", free | more | {"network.seed": seed})) for more in ({}, dead)
        )
        late = arrival(run) / arrival(alone) - 1
        figures.append((run.metrics.min_separation, run.metrics.min_clearance, -late))
    least, clearance, early = np.array(figures).min(axis=0)
    print(f"wedge: separation {least:.3f} m, clearance {clearance:.3f} m, {0 - early:.1%} later")


def cost() -> None:
    """Print the time for grids that change places, as one swarm of 1,008 and of 10,000."""
    small, large = (
        side_by_side([grid(seed) for seed in range(count)], 5, "holonomic", pitch=4)
        for count in (63, 625)
    )

    def each(scenario: Scenario) -> float:
        start = time.process_time()
        evaluate(scenario)
        return (time.process_time() - start) / len(scenario.robots) / scenario.swarm.ticks

    few, many = np.array([(each(small), each(large)) for _ in range(3)]).T
    print(
        f"a robot and tick: {np.median(few) * 1e6:.1f} µs of 1,000, {np.median(many) * 1e6:.1f} µs"
        f" of 10,000; the large swarm takes {10 * np.median(many / few):.1f} times as long"
    )


if __name__ == "__main__":
    parts: dict[str, Callable[[], None]] = {"cases": cases, "wedge": wedge, "cost": cost}
    for name in sys.argv[1:] or parts:
        parts[name]()
