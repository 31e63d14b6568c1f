"""``dsr-swarm compare``."""

import argparse
import textwrap

from dsr_swarm.analysis.compare import Comparison, Entry, compare
from dsr_swarm.analysis.matcher import UNMATCHED, UNSTABLE
from dsr_swarm.cli.options import add_out, add_scenario, scenario_of
from dsr_swarm.cli.output import print_columns, print_json, progress_bar, warn
from dsr_swarm.recording.folder import REPORT, claim_folder

_GAINS = {"alpha": "α", "beta": "β", "tau": "τ", "omega": "Ω", "predict": "predict"}


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments."""
    add_scenario(parser)
    add_out(parser, f"write {REPORT}, with the laws side by side, into this folder")


def execute(args: argparse.Namespace) -> int:
    """Match each law to the scenario's own, run it, and print the figures."""
    scenario = scenario_of(args)
    if args.out:
        claim_folder(args.out, overwrite=args.overwrite, parts=[REPORT])
    with progress_bar(scenario.name, 1.0) as show:
        comparison = compare(scenario, trajectories=bool(args.out), progress=show)
    laws = comparison.laws
    if args.out:
        from dsr_swarm.report.page import write_comparison

        runs = {
            name + f" ({laws[name].outcome})" * (laws[name].outcome in (UNMATCHED, UNSTABLE)): run
            for name, run in comparison.runs.items()
        }
        page = write_comparison(args.out, runs, comparison)
    warn(comparison.warnings)
    if args.json:
        print_json(comparison.to_dict())
    else:
        _print(scenario.name, comparison)
        if args.out:
            print(f"wrote {page}")
    own = next(entry for entry in laws.values() if entry.scenario is scenario)
    return 1 if own.outcome == UNSTABLE else 0


def _print(name: str, comparison: Comparison) -> None:
    print(f"{name}, with each law set to settle in {comparison.settling_time:.4g} s")
    print_columns({law: _column(entry) for law, entry in comparison.laws.items()})
    for law, entry in comparison.laws.items():
        if entry.reason:
            print(textwrap.fill(f"{law}: {entry.reason}", 100, subsequent_indent="  "))


def _column(entry: Entry) -> dict[str, str]:
    law, took, metrics = entry.scenario.spec.law, entry.settling_time, entry.metrics
    column = {"outcome": entry.outcome}
    for gain, symbol in _GAINS.items():
        column[symbol] = "" if getattr(law, gain) is None else f"{getattr(law, gain):.4g}"
    column["a step settles in"] = "not settled" if took is None else f"{took:.4g} s"
    column |= metrics.rows()
    del column["robots"]
    if entry.outcome == UNSTABLE:
        return {label: text.replace("not settled", "diverges") for label, text in column.items()}
    if metrics.settling_time is None and entry.scenario.swarm.source.final is not None:
        column["settling time"] = f"not within {metrics.duration:.4g} s"
    return column
