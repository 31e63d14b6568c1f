"""``dsr-swarm simulate``."""

import argparse
from functools import cache

from dsr_swarm.cli.options import add_out, add_scenario, scenario_of
from dsr_swarm.cli.output import print_json, print_metrics, progress_bar, warn, why_unsettled
from dsr_swarm.core.signals import catching_signals
from dsr_swarm.recording.folder import Recorder, claim_folder
from dsr_swarm.simulation.blocks import Sink
from dsr_swarm.simulation.simulate import evaluate


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments."""
    add_scenario(parser)
    parser.add_argument(
        "--continuous", action="store_true", help="solve the delay equation, ignoring the network"
    )
    add_out(parser, "record the run in this folder")


def execute(args: argparse.Namespace) -> int:
    """Simulate, and print the figures."""
    scenario = scenario_of(args)
    clock = "continuous" if args.continuous else "sampled"
    recorder = cache(lambda: Recorder(args.out, scenario, clock))  # late: a refusal erases nothing
    sinks: list[Sink] = []
    if args.out:
        claim_folder(args.out, overwrite=args.overwrite)
        sinks.append(lambda block: recorder().write(block))
    with progress_bar(scenario.name, scenario.spec.duration) as show, catching_signals() as caught:
        sinks.append(lambda block: show(block.time.max(initial=0.0)))
        metrics = evaluate(
            scenario, continuous=args.continuous, sinks=sinks, signals=caught, inputs=bool(args.out)
        )
        if args.out:
            recorder().finish(metrics.to_dict())
    warn(metrics.warnings or why_unsettled(scenario, metrics))
    warn(metrics.stops())
    if args.json:
        print_json(metrics.to_dict())
    else:
        print_metrics({scenario.name: metrics})
    return 0 if metrics.status == "finished" else 1
