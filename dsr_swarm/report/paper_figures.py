"""The paper's plots, drawn from the reproduced runs."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dsr_swarm.analysis.paper import Reproduction
from dsr_swarm.core.errors import RunError
from dsr_swarm.recording.folder import saying
from dsr_swarm.simulation.simulate import Run

_COLORS = {"consensus": "#d1495b", "dsr": "#2563eb", "high_gain": "#18202e"}
_CASES = {
    "first_order": "First order",
    "second_order": "Second order",
    "complex": "Second order, complex eigenvalues",
}
_SHOWN = 1.4
"""How many settling times a plot shows."""


def write_figures(folder: Path, paper: Reproduction) -> list[Path]:
    """Write each of ``FIGURES`` into a folder, and return their paths."""
    for name, draw in FIGURES.items():
        figure = draw(paper)
        for panel in figure.axes:
            panel.grid(color="#e3e7ee")
            panel.set_axisbelow(True)
            panel.spines[["top", "right"]].set_visible(False)
        with saying(RunError, folder / name):
            figure.savefig(folder / name, dpi=130)
    return [folder / name for name in FIGURES]


def _grid(rows: int, columns: int, size: tuple[float, float], **sharing: Any) -> tuple[Figure, Any]:
    figure = Figure(figsize=size, constrained_layout=True)
    return figure, figure.subplots(rows, columns, **sharing)


def _label(run: Run) -> str:
    law = run.scenario.spec.law
    return "DSR" if law.kind == "dsr" else f"consensus, α = {law.alpha:g}"


def _curves(panel: Axes, run: Run, signal: str = "positions") -> None:
    """Draw one line for each robot, in the colour of the run's law."""
    color = next(color for end, color in _COLORS.items() if run.scenario.name.endswith(end))
    values = getattr(run.trajectory, signal)[..., 0]
    panel.plot(run.trajectory.time, values, color=color, linewidth=1.1)[0].set_label(_label(run))


def _until(*runs: Run) -> float:
    return _SHOWN * max(run.metrics.settling_time or run.metrics.duration for run in runs)


def _responses(paper: Reproduction) -> Figure:
    figure, panels = _grid(3, 2, (10, 9), sharex="row", sharey="row")
    for row, (case, title) in zip(panels, _CASES.items(), strict=True):
        runs = paper.runs[f"{case}_consensus"], paper.runs[f"{case}_dsr"]
        for panel, run in zip(row, runs, strict=True):
            _curves(panel, run)
            figures = f"Δ = {run.metrics.deviation:.3g}, $T_s$ = {run.metrics.settling_time:.3g} s"
            panel.text(0.97, 0.06, figures, transform=panel.transAxes, ha="right")
            panel.set_title(f"{title}: {_label(run)}", loc="left", fontsize=10)
            panel.set(xlim=(0, _until(*runs)), xlabel="time (s)")
        row[0].set_ylabel("response z")
    return figure


def _inputs(paper: Reproduction) -> Figure:
    figure = Figure(figsize=(11, 6.5), constrained_layout=True)
    layout = figure.add_gridspec(2, 6)
    for k, kind in enumerate(_COLORS):
        run = paper.runs[f"first_order_{kind}"]
        panel = figure.add_subplot(layout[0, 2 * k : 2 * k + 2])
        _curves(panel, run, "inputs")
        panel.set_title(f"First order: {_label(run)}", loc="left", fontsize=10)
        panel.text(
            0.97, 0.9, f"peak {run.metrics.max_input:.3g}", transform=panel.transAxes, ha="right"
        )
        panel.set(xlim=(-0.02 * _until(run), _until(run)), xlabel="time (s)", ylabel="input u")
    for k, case in enumerate(("second_order", "complex")):
        panel = figure.add_subplot(layout[1, 3 * k : 3 * k + 3])
        runs = paper.runs[f"{case}_consensus"], paper.runs[f"{case}_dsr"]
        for run in runs:
            _curves(panel, run, "inputs")
        panel.set_title(_CASES[case], loc="left", fontsize=10)
        panel.set_xscale("symlog", linthresh=0.01, linscale=0.5)  # a log scale that shows t = 0
        panel.set(xlim=(0, _until(*runs)), xlabel="time (s)", ylabel="input u")
        panel.legend(frameon=False)
    return figure


def _log_time(paper: Reproduction) -> Figure:
    figure, panels = _grid(1, 2, (11, 4.4), sharey="row")
    runs = [paper.runs[f"first_order_{kind}"] for kind in _COLORS]
    for panel in panels:
        for run in runs:
            _curves(panel, run)
    end = _until(*runs)
    panels[0].set(xlim=(-0.02 * end, end), xlabel="time (s)", ylabel="response z")
    panels[0].set_title("A high gain shrinks Δ by being quick", loc="left", fontsize=10)
    panels[0].legend(frameon=False, loc="lower right")
    panels[1].set(xscale="log", xlim=(1e-3, end), xlabel="time (s)")
    panels[1].set_title("In log time its robots are as far apart as ever", loc="left", fontsize=10)
    return figure


def _roots(paper: Reproduction) -> Figure:
    figure, panel = _grid(1, 1, (6.4, 4.8))
    panel.scatter(paper.roots.real, paper.roots.imag, marker="x", color=_COLORS["dsr"])
    panel.axvline(0, color=_COLORS["high_gain"], linewidth=1)
    title = f"Roots of first-order DSR: the rightmost is at {paper.roots.real.max():.3g}"
    panel.set_title(title.replace(" -", " −"), loc="left", fontsize=10)
    panel.set(xlabel="real part (1/s)", ylabel="imaginary part (rad/s)")
    return figure


FIGURES: dict[str, Callable[[Reproduction], Figure]] = {
    "responses.png": _responses,
    "inputs.png": _inputs,
    "log_time.png": _log_time,
    "roots.png": _roots,
}
