"""Cohesion on the wall clock, against the same scenario simulated. Run it on an idle machine."""

import argparse
import shutil
from typing import Any

from hosts import LOCAL, missed_share, result, spread, start, stolen_seconds, tree

from dsr_swarm import load, simulate

SHORT = {"duration": 9}
PREDICTED = {**LOCAL, "law.predict": 0.1}


def on_the_clock(settings: dict[str, Any]) -> tuple[float, float, float]:
    """Return Δ, its ratio to the simulated one, and the share of ticks that nodes missed."""
    scenario = load("first_order_dsr", settings)
    figures = result(start(settings, "--clock", "realtime"))
    deviation = figures.get("deviation") or float("inf")
    if figures.get("stopped"):
        deviation = float("inf")
    simulated = simulate(scenario).metrics.deviation or float("nan")
    return deviation, deviation / simulated, missed_share(scenario, figures)


def with_a_clock_off(settings: dict[str, Any]) -> dict[str, Any]:
    """Run half of the robots in a process whose clock is two seconds ahead."""
    share = "--clock", "realtime", "--processes", "1", "--only"
    ahead = ["env", "DONT_FAKE_MONOTONIC=1", "faketime", "-f", "+2"]
    other = start(settings, *share, "r2,r4,r6", before=ahead)
    figures = result(start(settings, *share, "source,monitor,r1,r3,r5"))
    result(other)
    return figures


def six(runs: int) -> None:
    """Print the figures of the paper's six robots, each in a process."""
    cases: list[tuple[str, dict[str, Any], float]] = [
        ("dsr", {}, 0.25),
        ("dsr_local", LOCAL, 0.15),
        ("predicted", PREDICTED, 0.04),
    ]
    for law, changes, target in cases:
        found = [on_the_clock({**changes, **SHORT, "network.rate": 100}) for _ in range(runs)]
        deviations, ratios, _ = zip(*found, strict=True)
        print(
            f"6 robots, 100 Hz, {law}: Δ {spread(deviations, '.3f')}, {spread(ratios)} times"
            f" simulated; {sum(d <= target for d in deviations)} of {runs} runs within {target}"
        )


def skewed() -> None:
    """Print the figures with a clock that is off. It needs the program faketime."""
    for law, changes in (("dsr_local", LOCAL), ("predicted", PREDICTED)):
        runs = [with_a_clock_off({**changes, **SHORT, "network.rate": 100}) for _ in range(3)]
        deviations = [run.get("deviation") or float("inf") for run in runs]
        print(f"a clock 2 s off, {law}: Δ {spread(deviations, '.3f')}; {runs[0]['warnings'][:1]}")


def trees(robots: int, rate: int, runs: int) -> bool:
    """Print the figures of a tree of unfused robots, and return whether it holds the clock."""
    before = stolen_seconds()
    found = [on_the_clock({**tree(robots), **SHORT, "network.rate": rate}) for _ in range(runs)]
    _, ratios, missed = zip(*found, strict=True)
    holding = sum(ratio <= 2.5 and share <= 0.01 for _, ratio, share in found)
    print(
        f"{robots} robots, {rate} Hz: Δ {spread(ratios)} times simulated, within 2.5 in"
        f" {sum(ratio <= 2.5 for ratio in ratios)} of {runs} runs; {spread(missed, '.2%')} of ticks"
        f" missed ({stolen_seconds() - before:.1f} s stolen by a virtual machine's host)"
    )
    return holding == runs


def main() -> None:
    """Print the figures."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10, help="runs of each case")
    parser.add_argument("--only", choices=("six", "skewed", "tree", "largest"))
    args = parser.parse_args()
    if args.only in (None, "six"):
        six(args.runs)
    if args.only in (None, "skewed") and shutil.which("faketime"):
        skewed()
    if args.only in (None, "tree"):
        trees(50, 50, args.runs)
    robots = 30
    while args.only in (None, "largest") and trees(robots, 100, 1):
        robots += 10


if __name__ == "__main__":
    main()
