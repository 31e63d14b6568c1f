"""The guard on rough robots in closed loop: false alarms, reaction to faults, and its cost."""

import importlib
import sys
import time
from collections import defaultdict
from pathlib import Path

import numpy as np

import dsr_swarm
from dsr_swarm.core.bodies.bases import Base, Chassis, Fleet
from dsr_swarm.core.bodies.driver import Driver

sys.path.append(str(Path(__file__).parents[1] / "test"))
rough = importlib.import_module("rough_robots")

BATCHES, SWARMS = 10, 100
MODELS = list(rough.MODELS) * (BATCHES // len(rough.MODELS))


def healthy(first: int) -> None:
    """Count the robots that are held, even for a moment."""
    held = []
    for seed, model in enumerate(MODELS, first):
        held += [
            (model, *each) for each in rough.play(model, [""] * SWARMS, seed=seed).reasons.items()
        ]
    print(f"{BATCHES * SWARMS} healthy swarms of four: {len(held)} robots held", *held, sep="\n  ")


def is_late(seconds: float, metres: float) -> bool:
    """Return whether a stop missed 2 s or 0.3 m of commanded motion, whichever comes later."""
    return seconds == np.inf or (seconds > 2 and metres > 0.3)


def faulty(first: int) -> None:
    """Time the guard's stops."""
    reactions, leaks, others, moving = defaultdict(list), [], 0, 0
    for seed, model in enumerate(MODELS, first):
        outcome = rough.play(model, (rough.faults_of(model) * SWARMS)[:SWARMS], seed=seed)
        faults = outcome.robots.faults
        others += sum(not faults[row] for row in outcome.reasons)
        for row in np.flatnonzero(faults != ""):
            reactions[faults[row]].append(rough.reaction(outcome, row))
            timed = rough.reaction(outcome, row, Base().guard_dead_band)
            moving += bool(timed and not is_late(*timed))
            leaks += [rough.leak(outcome, row)] if faults[row] in rough.JUMPS else []
    print(f"\n{'fault':14} runs unseen in time median s  most m of the late")
    for fault, found in reactions.items():
        seconds, metres = np.array([each for each in found if each]).T
        late = np.array(list(map(is_late, seconds, metres)))
        worst = f"{metres[late].max():.2f}" if late.any() else ""
        print(
            f"{fault:14} {len(found):4} {len(found) - len(late):6} {np.sum(~late):7}"
            f" {np.median(seconds):8.2f}  {worst}"
        )
    print(f"in time, if only seconds with a command above the dead band count: {moving}")
    print(f"healthy robots held: {others}")
    print(f"after a jump, the state that is followed is within {max(leaks):.3f} m of the true path")


def pushes(first: int) -> None:
    """Measure what a jump does to robots that have no flaws to stray by."""
    worst, jumps = 0.0, list(rough.JUMPS) * 5
    for seed, model in enumerate(MODELS, first):
        outcome, twin = (
            rough.play(model, faults, share=0, seed=seed, duration=18)
            for faults in (jumps, [""] * len(jumps))
        )
        others = np.flatnonzero(outcome.robots.faults == "")
        worst = max(worst, *(rough.push(outcome, twin, row) for row in others))
    print(f"{len(jumps) * BATCHES} jumps push another robot by at most {worst * 100:.2f} cm")


def resolution() -> None:
    """Compare the TurtleBot guide's Δ with and without a resolution."""
    guide = dsr_swarm.build(**rough.GUIDE)
    fine, coarse = (
        dsr_swarm.simulate(guide.replace({"base.resolution": step})).metrics.deviation
        for step in (0, 0.01)
    )
    print(f"\nΔ of the guide: {fine:.4f}, and {coarse:.4f} with resolution 0.01")


def cost(rows: int, *, guard: bool) -> float:
    """Return the processor's microseconds for one pose and one twist of every row."""
    bases, starts = [Base("differential", guard=guard)] * rows, np.zeros((rows, 2))
    tick, everyone, spent = 20_000_000, np.ones(rows, dtype=bool), 0.0
    driver = Driver(bases, starts, order=1, period=tick, timeout=25 * tick)
    chassis = Chassis(Fleet(bases, starts), bases, [""] * rows, 0)
    for now in range(0, 2000 * tick, tick):
        began = time.process_time()
        driver.locate(now, everyone, np.full(rows, now), chassis.odometry(0))
        twists = driver.steer(now, starts + 0.1, everyone, tick)
        spent += time.process_time() - began
        chassis.drive(twists, tick)
    return spent / 2000 * 1e6


if __name__ == "__main__":
    seeds = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    healthy(seeds)
    faulty(seeds + BATCHES)
    pushes(seeds)
    resolution()
    for count in (1, 100):
        on, off = (cost(count, guard=guard) for guard in (True, False))
        print(f"a tick of {count} rows: {on:.0f} µs, and {off:.0f} µs without the guard")
