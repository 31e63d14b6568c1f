"""``dsr-swarm paper``."""

import argparse
import textwrap

from dsr_swarm.analysis.paper import Reproduction, reproduce
from dsr_swarm.cli.options import add_json, add_out
from dsr_swarm.cli.output import print_json, print_table
from dsr_swarm.recording.folder import claim_folder

_LABELS = {
    "deviation": "deviation Δ",
    "normalized_deviation": "normalized Δ*",
    "settling_time": "settling time (s)",
    "max_input": "peak input",
    "deviation_ratio": "times less Δ",
    "normalized_deviation_ratio": "times less Δ*",
    "matching_gain": "gain for DSR's Δ",
    "max_input_ratio": "times more input",
    "epsilon": "ε of Theorem 2",
    "alpha": "α",
}


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments."""
    add_json(parser)
    add_out(parser, "write the paper's plots into this folder")


def execute(args: argparse.Namespace) -> int:
    """Reproduce the paper, and print each value beside the printed one."""
    if args.out:
        from dsr_swarm.report.paper_figures import FIGURES, write_figures

        claim_folder(args.out, overwrite=args.overwrite, parts=list(FIGURES))
    paper = reproduce()
    written = [str(path) for path in write_figures(args.out, paper)] if args.out else []
    if args.json:
        print_json({**paper.to_dict(), "figures": written})
        return 0
    _print(paper)
    if written:
        print(f"\nwrote {', '.join(written)}")
    return 0


def _print(paper: Reproduction) -> None:
    notes: dict[str | None, int] = {}
    rows, above = [], ""
    for value in paper.values:
        verdict = "agrees"
        if not value.agrees:
            verdict = f"note {notes.setdefault(value.note, len(notes) + 1)}"
        name, above = value.scenario * (value.scenario != above), value.scenario
        rows.append(
            [name, _LABELS[value.quantity], value.printed, f"{value.reproduced:.4g}", verdict]
        )
    print_table(["scenario", "quantity", "printed", "reproduced", ""], rows)
    print()
    for note, number in notes.items():
        print(textwrap.fill(f"{number}. {note}", 80, subsequent_indent="   "))
    print()
    print_table(
        ["the paper says", "holds", "found"],
        ([claim.claim, "yes" if claim.holds else "no", claim.evidence] for claim in paper.claims),
    )
