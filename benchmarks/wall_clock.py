"""Cohesion on the wall clock, against the same scenario simulated. Run it on an idle machine."""

import argparse
from typing import Any

from hosts import LOCAL, missed_share, result, start, stolen_seconds, tree

from dsr_swarm import load, simulate

SHORT = {"duration": 9}


def on_the_clock(settings: dict[str, Any]) -> tuple[float, float, float]:
    """Return Δ, its ratio to the simulated one, and the share of ticks that nodes missed."""
    scenario = load("first_order_dsr", settings)
    figures = result(start(settings, "--clock", "realtime"))
    deviation = figures.get("deviation") or float("inf")
    if figures.get("stopped"):
        deviation = float("inf")
    simulated = simulate(scenario).metrics.deviation or float("nan")
    return deviation, deviation / simulated, missed_share(scenario, figures)


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10, help="runs of each six-robot case")
    runs = parser.parse_args().runs
    for law, changes, target in (("dsr", {}, 0.25), ("dsr_local", LOCAL, 0.15)):
        settings = {**changes, **SHORT, "network.rate": 100}
        found = sorted(on_the_clock(settings) for _ in range(runs))
        met = sum(deviation <= target for deviation, _, _ in found)
        print(
            f"6 robots, 100 Hz, {law}: Δ {found[0][0]:.3f} to {found[-1][0]:.3f},"
            f" {found[0][1]:.2f} to {found[-1][1]:.2f} times simulated;"
            f" {met} of {runs} runs within {target}"
        )

    def report(robots: int, rate: int) -> bool:
        before = stolen_seconds()
        deviation, ratio, missed = on_the_clock({**tree(robots), **SHORT, "network.rate": rate})
        holds = ratio <= 2.5 and missed <= 0.01
        print(
            f"{robots} robots, {rate} Hz: Δ {deviation:.3f}, {ratio:.2f} times simulated,"
            f" {missed:.2%} of ticks missed: {'holds' if holds else 'does not hold'}"
            f" ({stolen_seconds() - before:.1f} s stolen by a virtual machine's host)"
        )
        return holds

    print("A tree holds the clock if Δ is within 2.5 times simulated and 1% of ticks are missed.")
    report(50, 50)
    robots = 20
    while report(robots, 100):
        robots += 10


if __name__ == "__main__":
    main()
