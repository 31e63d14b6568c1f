"""What `--fuse` carries: robots played over DDS, and large headless swarms. Use an idle machine."""

import argparse
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from hosts import children, cores, megabytes, missed_share, result, spread, start, tree
from sensor_msgs.msg import TimeReference

from dsr_swarm import load, simulate
from dsr_swarm.ros.process.environment import discovery_variables

FUSED = "--fuse", "--clock", "realtime"


@contextmanager
def played(role: str, robots: int, rate: int) -> Iterator[int]:
    """Run a process of ``played.py``, and yield its id."""
    script = str(Path(__file__).with_name("played.py"))
    process = subprocess.Popen([sys.executable, script, role, str(robots), str(rate)])
    try:
        yield process.pid
    finally:
        process.terminate()
        process.wait()


def first_tick(run: "subprocess.Popen[str]") -> float:
    """Wait for the monitor to announce the start, and return it in seconds since the epoch."""
    context = rclpy.Context()
    context.init()
    node = rclpy.create_node("benchmark", context=context)
    heard: list[Any] = []
    executor = rclpy.executors.SingleThreadedExecutor(context=context)
    executor.add_node(node)
    node.create_subscription(TimeReference, "/progress", heard.append, 1)
    while not (heard and heard[-1].source == "running") and run.poll() is None:
        executor.spin_once(0.1)
    node.destroy_node()
    context.shutdown()
    return float(heard[-1].time_ref.sec + heard[-1].time_ref.nanosec / 1e9) if heard else np.nan


def measured(settings: dict[str, Any], *options: str) -> dict[str, float]:
    """Run a swarm, and return its figures beside the simulated ones."""
    scenario = load("first_order_dsr", settings)
    simulated = simulate(scenario).metrics.deviation or np.nan
    began = time.time()
    run = start(settings, *FUSED, *options)
    origin = first_tick(run)
    time.sleep(2)
    processes = children(run)
    used, memory = cores(processes), megabytes([run.pid, *processes])
    figures = result(run)
    deviation = np.inf if figures.get("stopped") else figures.get("deviation") or np.inf
    missed = missed_share(scenario, figures)
    return {
        "ratio": deviation / simulated,
        "missed": missed,
        "cores": used,
        "MB": memory,
        "start": origin - began,
    }


def driven(robots: int, rate: int) -> dict[str, float]:
    """Drive robots that another process plays."""
    settings = {**tree(robots), "law.tau": 0.2, "network.rate": rate, "duration": 10}
    settings |= {"base.max_speed": 2, "formation.kind": "line"}
    with played("robots", robots, rate):
        return measured(settings, "--simulator", "none")


def bare_cores(robots: int, rate: int) -> float:
    """Measure the bare node against the same robots."""
    with played("robots", robots, rate), played("bare", robots, rate) as process:
        time.sleep(5)
        return cores([process])


def main() -> None:
    """Print the figures."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=3)
    parser.add_argument("--only", choices=("played", "largest", "headless"))
    args = parser.parse_args()
    os.environ.update(discovery_variables("localhost"), OPENBLAS_NUM_THREADS="1")
    if args.only in (None, "played"):
        pairs = [(driven(100, 50), bare_cores(100, 50)) for _ in range(args.trials)]
        print(
            f"100 played robots, 50 Hz: Δ {spread([run['ratio'] for run, _ in pairs])} times"
            f" simulated (bar 2); {spread([run['cores'] for run, _ in pairs])} cores,"
            f" {spread([run['cores'] / bare for run, bare in pairs])} times a bare node (bar 3)"
        )
    for robots in range(50, 1000, 25) if args.only in (None, "largest") else ():
        run = driven(robots, 100)
        holds = run["ratio"] <= 2 and run["missed"] <= 0.01
        print(
            f"{robots} played robots, 100 Hz: Δ {run['ratio']:.2f} times simulated,"
            f" {run['missed']:.2%} of ticks missed: {'holds' if holds else 'does not hold'}"
        )
        if not holds:
            break
    if args.only in (None, "headless"):
        for robots, rate in ((1000, 100), (10_000, 20)):
            sizes = [{**tree(n), "network.rate": rate, "duration": 10} for n in (robots, 6)]
            runs, few = zip(
                *([measured(size) for size in sizes] for _ in range(args.trials)), strict=True
            )
            starts = [run["start"] / six["start"] for run, six in zip(runs, few, strict=True)]
            print(
                f"{robots:,} headless robots, {rate} Hz:"
                f" Δ {spread([run['ratio'] for run in runs])} times simulated;"
                f" {spread([run['missed'] for run in runs], '.2%')} of ticks missed;"
                f" {spread([run['cores'] for run in runs])} cores;"
                f" {max(run['MB'] for run in runs):.0f} MB; the first tick after"
                f" {spread([run['start'] for run in runs], '.1f')} s,"
                f" {spread(starts)} times that of six robots"
            )


if __name__ == "__main__":
    main()
