"""What the nodes cost: CPU against bare rclpy nodes, 200 robots in lockstep, and memory."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from hosts import LOCAL, children, cores, megabytes, result, spread, start, tree

from dsr_swarm import load, simulate
from dsr_swarm.ros.launching.options import Options
from dsr_swarm.ros.launching.plan import make_plan
from dsr_swarm.ros.process.environment import discovery_variables

WARM_UP, TRIALS = 10, 3
ENDLESS = {"duration": 100_000, "source": {"kind": "sine", "amplitude": 1, "frequency": 0.1}}


def real_cores(settings: dict[str, Any], checkout: Path | None = None) -> float:
    """Measure the swarm, as this package runs it or as another checkout does."""
    there = ["env", f"--chdir={checkout}", f"PYTHONPATH={checkout}"] if checkout else []
    run = start(settings, "--clock", "realtime", before=there)
    try:
        time.sleep(WARM_UP)
        return cores(children(run))
    finally:
        run.terminate()
        result(run)


def bare_cores(settings: dict[str, Any], folder: Path) -> float:
    """Measure bare nodes in the same processes."""
    options = Options(clock="realtime")
    plan = make_plan(load("first_order_dsr", settings), options, folder, output="none")
    script = Path(__file__).with_name("bare_nodes.py")
    environment = {**os.environ, **discovery_variables("localhost"), "OPENBLAS_NUM_THREADS": "1"}
    commands = ([sys.executable, str(script), str(part.save(folder))] for part in plan.processes)
    processes = [subprocess.Popen(command, env=environment) for command in commands]
    try:
        time.sleep(WARM_UP)
        return cores([process.pid for process in processes])
    finally:
        for process in processes:
            process.terminate()
            process.wait()


def memory(minutes: float, folder: Path) -> None:
    """Follow the memory of a recorded run on a lossy network."""
    network = {"rate": 100, "latency": 0.02, "jitter": 0.01, "loss": 0.1}
    run = start(
        {**ENDLESS, "network": network}, "--clock", "realtime", "--out", str(folder / "run")
    )
    try:
        time.sleep(WARM_UP)
        sizes = []
        for _ in range(10):
            time.sleep(minutes * 6)
            sizes.append(megabytes(children(run)))
    finally:
        run.terminate()
        result(run)
    series = " ".join(f"{size:.1f}" for size in sizes)
    print(f"memory over {minutes:g} min, MB: {series}; last/first {sizes[-1] / sizes[0]:.3f}")


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=1, help="length of the memory run")
    parser.add_argument(
        "--against", type=Path, help="only set the tree of 50 against this checkout"
    )
    args = parser.parse_args()
    cases: dict[str, dict[str, Any]] = {
        "6 robots, 100 Hz, dsr": {"network.rate": 100},
        "6 robots, 100 Hz, dsr_local": {**LOCAL, "network.rate": 100},
        "50 robots, 50 Hz, dsr_local": {**tree(50), "network.rate": 50},
    }
    if args.against:
        endless = cases["50 robots, 50 Hz, dsr_local"] | ENDLESS
        now, then = np.transpose(
            [(real_cores(endless), real_cores(endless, args.against.resolve())) for _ in range(5)]
        )
        print(
            f"50 robots, 50 Hz: {spread(now)} cores,"
            f" {spread(now / then)} times those of {args.against}"
        )
        return
    with tempfile.TemporaryDirectory() as folder:
        for name, settings in cases.items():
            endless = settings | ENDLESS
            pairs = [
                (real_cores(endless), bare_cores(endless, Path(folder))) for _ in range(TRIALS)
            ]
            ours, bare = np.transpose(pairs)
            ratios = ours / bare
            print(
                f"{name}: {np.median(ours):.2f} cores, {np.median(ratios):.2f} times bare nodes"
                f" ({ratios.min():.2f} to {ratios.max():.2f}; target 1.5)"
            )

        settings = {**tree(200), "network.rate": 50, "duration": 9}
        began = time.monotonic()
        figures = result(start(settings))
        pace = (time.monotonic() - began) / 9
        simulated = simulate(load("first_order_dsr", settings)).metrics.deviation
        print(
            f"200 robots, 50 Hz, lockstep: {figures['status']} in {pace:.1f} times real time with"
            f" start-up; Δ differs from simulated by {abs(figures['deviation'] - simulated):.1e}"
        )
        memory(args.minutes, Path(folder))


if __name__ == "__main__":
    main()
