"""Move a robot swarm as one, with delayed self-reinforcement.

The names below are the public API. They load on first use, so that nodes start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dsr_swarm.core.version import VERSION

if TYPE_CHECKING:
    from dsr_swarm.analysis.check import check
    from dsr_swarm.analysis.compare import Comparison, compare
    from dsr_swarm.analysis.tune import Tuning, tune
    from dsr_swarm.analysis.verdict import Verdict
    from dsr_swarm.core.errors import InputError, RunError
    from dsr_swarm.core.laws import Law, register_law
    from dsr_swarm.core.result import Metrics
    from dsr_swarm.core.trajectory import Trajectory
    from dsr_swarm.report.plot import plot
    from dsr_swarm.report.sweep import sweep
    from dsr_swarm.report.video import animate
    from dsr_swarm.scenario.scenario import Scenario, build, load
    from dsr_swarm.simulation.recorded import read
    from dsr_swarm.simulation.simulate import Run, simulate

__version__ = VERSION

__all__ = [
    "Comparison",
    "InputError",
    "Law",
    "Metrics",
    "Run",
    "RunError",
    "Scenario",
    "Trajectory",
    "Tuning",
    "Verdict",
    "animate",
    "build",
    "check",
    "compare",
    "load",
    "plot",
    "read",
    "register_law",
    "simulate",
    "sweep",
    "tune",
]

_HOMES = {
    "analysis.check": ("check",),
    "analysis.compare": ("Comparison", "compare"),
    "analysis.tune": ("Tuning", "tune"),
    "analysis.verdict": ("Verdict",),
    "core.errors": ("InputError", "RunError"),
    "core.laws": ("Law", "register_law"),
    "core.result": ("Metrics",),
    "core.trajectory": ("Trajectory",),
    "report.plot": ("plot",),
    "report.sweep": ("sweep",),
    "report.video": ("animate",),
    "scenario.scenario": ("Scenario", "build", "load"),
    "simulation.recorded": ("read",),
    "simulation.simulate": ("Run", "simulate"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
