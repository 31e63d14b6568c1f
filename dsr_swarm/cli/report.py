"""``dsr-swarm report``."""

import argparse
from pathlib import Path
from typing import Any

from dsr_swarm.analysis.sweep_table import PLAN, read_plan, read_rows
from dsr_swarm.cli.options import add_json, add_plugin, path
from dsr_swarm.cli.output import print_json, progress_bar, warn
from dsr_swarm.cli.reach import positive
from dsr_swarm.core.errors import InputError
from dsr_swarm.recording.read import read_record
from dsr_swarm.recording.record import Record
from dsr_swarm.report.page import write_report
from dsr_swarm.report.sweep_page import write_sweep
from dsr_swarm.scenario.scenario import load


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments."""
    parser.add_argument(
        "folder", type=path, metavar="DIR", help="a folder from --out, or a rosbag2 folder or file"
    )
    parser.add_argument("--video", type=path, metavar="FILE", help="also write a GIF or an MP4")
    parser.add_argument("--seconds", type=positive, metavar="S", help="how long the video lasts")
    parser.add_argument("--figure", type=path, metavar="FILE", help="also write a PDF, SVG or PNG")
    parser.add_argument("--log", action="store_true", help="give the figure's error a log axis")
    parser.add_argument("--scenario", help="for a bag: the scenario that the swarm ran")
    parser.add_argument("--namespace", help="for a bag of several swarms: the one to report")
    add_plugin(parser)
    add_json(parser)


def execute(args: argparse.Namespace) -> int:
    """Write the page and any pictures, and print where they are."""
    for option, picture in (("seconds", "video"), ("log", "figure")):
        if getattr(args, option) and not getattr(args, picture):
            raise InputError(f"--{option} goes with --{picture} FILE")
    figures: dict[str, Any] = {}
    if (args.folder / PLAN).is_file():
        if args.video or args.figure:
            raise InputError(f"{args.folder} holds a sweep; --video and --figure are for one run")
        plan = read_plan(args.folder)
        files = {"report": write_sweep(args.folder, plan, read_rows(args.folder, plan))}
    else:
        scenario = None if args.scenario is None else load(args.scenario)
        record = read_record(args.folder, scenario=scenario, namespace=args.namespace)
        pictures = _pictures(args, record) if args.video or args.figure else {}
        page = write_report(args.folder if args.folder.is_dir() else args.folder.parent, record)
        files, figures = {"report": page, **pictures}, record.metrics.to_dict()
        warn(record.metrics.warnings)
    if args.json:
        print_json({**{kind: str(file) for kind, file in files.items()}, **figures})
    else:
        print(*files.values(), sep="\n")
    return 0


def _pictures(args: argparse.Namespace, record: Record) -> dict[str, Path]:
    """Import matplotlib only now, and refuse either picture before drawing the other."""
    from dsr_swarm.report.plot import write_figure
    from dsr_swarm.report.video import claim_video, write_video

    if args.video:
        claim_video(args.video, args.seconds)
    if args.figure:
        write_figure(args.figure, [record], log=args.log)
    if args.video:
        with progress_bar("video", 1.0) as show:
            write_video(args.video, [record], args.seconds, show)
    return {kind: getattr(args, kind) for kind in ("figure", "video") if getattr(args, kind)}
