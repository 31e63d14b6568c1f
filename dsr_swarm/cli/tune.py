"""``dsr-swarm tune``."""

import argparse
import textwrap

from dsr_swarm.analysis.candidates import MARGIN
from dsr_swarm.analysis.tune import describe, tune
from dsr_swarm.cli.files import claim_file, save_scenario
from dsr_swarm.cli.options import add_out, add_scenario, scenario_of
from dsr_swarm.cli.output import print_json, print_table, progress_bar, warn
from dsr_swarm.cli.reach import positive


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments."""
    add_scenario(parser)
    parser.add_argument(
        "--settling-time",
        type=positive,
        required=True,
        metavar="T",
        help="the seconds in which a step must settle",
    )
    parser.add_argument("--max-input", type=positive, metavar="U", help="the largest input allowed")
    add_out(parser, "write the tuned scenario to this file", metavar="FILE", required=True)


def execute(args: argparse.Namespace) -> int:
    """Search, write the tuned scenario, and print the best of each law."""
    scenario = scenario_of(args)
    claim_file(args.out, overwrite=args.overwrite)
    with progress_bar("tuning", 1.0) as show:
        tuning = tune(scenario, args.settling_time, max_input=args.max_input, progress=show)
    limit = f" with inputs within {args.max_input:g}" if args.max_input else ""
    header = f"# Tuned to settle a step in {args.settling_time:g} s{limit}.\n"
    save_scenario(args.out, tuning.scenario, header + tuning.scenario.to_yaml())
    warn(tuning.warnings)
    result = tuning.to_dict()
    if args.json:
        print_json(result)
        return 0
    columns = {
        "deviation Δ" if result["rms_deviation"] is None else "Δ of a step": "deviation",
        "settling time": "settling_time",
        "peak input": "max_input",
    }
    if result["rms_deviation"] is not None:
        columns["RMS formation error"] = "rms_deviation"
    rows = (
        [describe(row["law"]), *(f"{row[key]:.4g}" for key in columns.values())]
        for row in result["candidates"]
    )
    print_table(["best of each law", *columns], rows)
    print(
        f"wrote {args.out} with {describe(result['law'])}{', on outward links' * result['outward']}"
    )
    for key, cost in tuning.costs.items():
        print(textwrap.fill(f"{key}: {cost}", 100, subsequent_indent="  "))
    holds = "stays stable" if tuning.verdict.stable_sampled else "still settles in simulation"
    print(f"it {holds} with {MARGIN}")
    return 0
