"""``dsr-swarm compare``."""

import argparse
from collections.abc import Mapping

from dsr_swarm.analysis.compare import UNMATCHED, UNSTABLE, Entry, Matcher
from dsr_swarm.cli.options import add_out, add_scenario, scenario_of
from dsr_swarm.cli.output import print_columns, print_json, progress_bar, warn
from dsr_swarm.core.laws import LAWS
from dsr_swarm.core.result import Metrics
from dsr_swarm.recording.folder import REPORT, claim_folder
from dsr_swarm.simulation.simulate import Run, evaluate, simulate

_GAINS = {"alpha": "α", "beta": "β", "tau": "τ", "omega": "Ω"}


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments."""
    add_scenario(parser)
    add_out(parser, f"write {REPORT}, with the laws side by side, into this folder")


def execute(args: argparse.Namespace) -> int:
    """Match each law to the scenario's own, run it, and print the figures."""
    scenario = scenario_of(args)
    if args.out:
        claim_folder(args.out, overwrite=args.overwrite, parts=[REPORT])
    entries: dict[str, Entry] = {}
    figures: dict[str, Metrics] = {}
    runs: dict[str, Run] = {}
    with progress_bar(scenario.name, len(LAWS)) as show:
        matcher = Matcher(scenario)
        for kind in LAWS:
            entry = entries[kind] = matcher.entry(kind)
            if args.out:
                flawed = entry.outcome in (UNMATCHED, UNSTABLE)
                run = runs[kind + f" ({entry.outcome})" * flawed] = simulate(entry.scenario)
                figures[kind] = run.metrics
            else:
                figures[kind] = evaluate(entry.scenario)
            show(len(entries))
    if args.out:
        from dsr_swarm.report.page import write_comparison

        page = write_comparison(args.out, runs)
    warnings = [*matcher.warnings, *(f"{k}: {w}" for k, m in figures.items() for w in m.warnings)]
    if matcher.settling_time > scenario.spec.duration:
        warnings.append(f"a step takes {matcher.settling_time:.4g} s to settle; raise the duration")
    warn(warnings)
    if args.json:
        laws = {
            kind: {
                "outcome": entry.outcome,
                "law": entry.scenario.spec.law.model_dump(exclude_none=True),
                "step_settling_time": entry.settling_time,
                **figures[kind].to_dict(),
            }
            for kind, entry in entries.items()
        }
        print_json({"settling_time": matcher.settling_time, "laws": laws, "warnings": warnings})
    else:
        print(f"{scenario.name}, with each law set to settle in {matcher.settling_time:.4g} s")
        _print_table(entries, figures)
        if args.out:
            print(f"wrote {page}")
    return 1 if entries[scenario.spec.law.kind].outcome == UNSTABLE else 0


def _print_table(entries: Mapping[str, Entry], figures: Mapping[str, Metrics]) -> None:
    columns = {}
    for kind, entry in entries.items():
        law, took = entry.scenario.spec.law, entry.settling_time
        column = {"outcome": entry.outcome}
        for gain, symbol in _GAINS.items():
            column[symbol] = "" if getattr(law, gain) is None else f"{getattr(law, gain):.4g}"
        column["a step settles in"] = "not settled" if took is None else f"{took:.4g} s"
        columns[kind] = column | figures[kind].rows()
        del columns[kind]["robots"]
    print_columns(columns)
