"""``dsr-swarm sweep``."""

import argparse
import json
import re
from collections import Counter
from collections.abc import Mapping
from functools import partial
from typing import Any

from dsr_swarm.analysis.sweep import replacing
from dsr_swarm.analysis.sweep_plan import Plan, parse_vary, whole
from dsr_swarm.analysis.sweep_table import TABLE
from dsr_swarm.cli.options import add_out, add_scenario, scenario_of
from dsr_swarm.cli.output import print_json, progress_bar, warn
from dsr_swarm.core.errors import InputError, RunError
from dsr_swarm.recording.folder import REPORT
from dsr_swarm.report.sweep import carry_out
from dsr_swarm.scenario.scenario import Scenario, load_quietly
from dsr_swarm.scenario.settings import FILE_OPTIONS, parse_settings


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments."""
    add_scenario(parser)
    parser.add_argument(
        "--vary",
        action="append",
        default=[],
        metavar="KEY=A,B,C",
        help="the values of a dotted key, such as law.alpha=0.5,1,2; repeatable",
    )
    parser.add_argument("--seeds", type=int, metavar="N", help="run each combination with N seeds")
    parser.add_argument("--jobs", type=int, metavar="J", help="processes; by default one a core")
    add_out(parser, f"write {TABLE} and {REPORT} here, or resume", required=True)


def execute(args: argparse.Namespace) -> int:
    """Run what is missing, and say how the runs ended. Only a run that broke is a failure."""
    vary = parse_vary(args.vary)
    scenario = _scenario(args, vary)
    jobs = None if args.jobs is None else whole("jobs", args.jobs)
    plan, make = Plan.of(scenario, vary, args.seeds), replacing(scenario)
    if _about_files(vary):
        make = partial(_load, args.scenario, parse_settings(args.set))
    try:
        with progress_bar(scenario.name, 1.0) as show:
            rows = carry_out(plan, make, jobs, args.out, args.overwrite, show)
    except (KeyboardInterrupt, RunError) as error:
        cause = str(error) or "interrupted"
        kept = f"finished runs are kept in {args.out / TABLE}, and the same command resumes"
        raise RunError(f"{cause}; {kept}" + " without --overwrite" * args.overwrite) from None
    counts = Counter(row["status"] for row in rows)
    firsts = {row["status"]: row for row in reversed(rows) if row["error"]}
    warnings = [f"{counts[s]:,} {s}, the first with: {row['error']}" for s, row in firsts.items()]
    if warned := sum(bool(row["warnings"]) for row in rows):
        warnings.append(f"{warned:,} of the runs gave warnings; {TABLE} and the page have them")
    warn(warnings)
    table, page = args.out / TABLE, args.out / REPORT
    if args.json:
        paths = {"table": str(table), "report": str(page)}
        print_json({**paths, "runs": len(rows), "statuses": counts, "warnings": warnings})
    else:
        print(f"{scenario.name}: " + ", ".join(f"{n:,} {status}" for status, n in counts.items()))
        print(f"wrote {table} and {page}")
    return 1 if counts["failed"] else 0


def _scenario(args: argparse.Namespace, vary: dict[str, list[Any]]) -> Scenario:
    """Load the scenario, which may lack a key that the sweep gives it."""
    try:
        return scenario_of(args)
    except InputError:
        firsts = [f"{key}={json.dumps(values[0])}" for key, values in vary.items() if values]
        return scenario_of(argparse.Namespace(**vars(args) | {"set": args.set + firsts}))


def _about_files(vary: dict[str, list[Any]]) -> bool:
    """Return whether a file, or how to read one, is varied. Loading forgets both."""
    words = set(re.findall(r"\w+", json.dumps(vary)))
    return not words.isdisjoint({"file"}.union(*FILE_OPTIONS.values()))


def _load(scenario: str, fixed: dict[str, Any], settings: Mapping[str, Any]) -> Scenario:
    kept = {key: value for key, value in fixed.items() if key not in settings}
    return load_quietly(scenario, {**kept, **settings})
