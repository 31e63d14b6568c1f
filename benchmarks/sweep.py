"""A sweep of 200 short runs on two cores, against a plain loop over `simulate`.

The function is timed with its workers' start, its table and its page. The command is timed as a
whole process, against a script with the same loop. Times are on the wall clock, so the machine
must be idle.
"""

import itertools
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from typing import Any

from dsr_swarm import load, simulate, sweep

VARY: dict[str, list[float]] = {
    "law.alpha": [0.5, 0.75, 1, 1.5, 2],
    "network.loss": [0, 0.1, 0.2, 0.3],
}
SEEDS = 10
DURATION = 4
TRIALS = 5


def loop() -> list[dict[str, Any]]:
    """Simulate every run in turn."""
    scenario, keys = load("starter", {"duration": DURATION}), [*VARY, "network.seed"]
    runs = itertools.product(*VARY.values(), range(SEEDS))
    changed = (scenario.replace(dict(zip(keys, run, strict=True))) for run in runs)
    return [simulate(one).metrics.to_dict() for one in changed]


def function() -> list[dict[str, Any]]:
    """Sweep the same runs."""
    with tempfile.TemporaryDirectory() as folder:
        return sweep(load("starter", {"duration": DURATION}), VARY, seeds=SEEDS, jobs=2, out=folder)


def command() -> None:
    """Sweep them in a new process."""
    varied = [f"--vary={key}={','.join(map(str, values))}" for key, values in VARY.items()]
    with tempfile.TemporaryDirectory() as folder:
        words = [
            "sweep",
            "starter",
            f"--set=duration={DURATION}",
            *varied,
            f"--seeds={SEEDS}",
            "--jobs=2",
            f"--out={folder}",
        ]
        subprocess.run([sys.executable, "-m", "dsr_swarm", *words], check=True, capture_output=True)


def script() -> None:
    """Loop in a new process."""
    subprocess.run([sys.executable, __file__, "--loop"], check=True)


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """Return the seconds that some work takes, and its result."""
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def main() -> None:
    """Print the median of paired trials."""
    simulate(load("starter", {"duration": DURATION}))
    for name, plain, parallel in (("function", loop, function), ("command", script, command)):
        ratios = []
        for _ in range(TRIALS):
            (before, results), (after, rows) = timed(plain), timed(parallel)
            for result, row in zip(results or (), rows or (), strict=True):
                assert result.items() <= row.items(), "a row differs from its single run"
            ratios.append(after / before)
            print(f"{name}: loop {before:.2f} s, sweep {after:.2f} s")
        print(f"{name}: the sweep takes {statistics.median(ratios):.2f} of the loop (bar: 0.65)")
    print("every row of the function equals its single run")


if __name__ == "__main__":
    loop() if "--loop" in sys.argv else main()
