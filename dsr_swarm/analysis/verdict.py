"""What ``check`` found, as data and in plain words."""

import math
import textwrap
from dataclasses import asdict, dataclass, field
from typing import Any

from dsr_swarm.analysis.theorems import Condition


@dataclass(frozen=True)
class Verdict:
    """The stability of a scenario. ``docs/stability.md`` explains each field.

    ``stable_continuous`` and ``stable_sampled`` are None where the question could not be decided,
    and so is any figure that is not known. ``max_latency`` is infinite where any will do.
    """

    stable_continuous: bool | None
    stable_sampled: bool | None
    rightmost_real_part: float | None
    continuous: str
    sampled: str
    real_eigenvalues: bool | None
    least_beta: float
    conditions: tuple[Condition, ...]
    max_latency: float | None
    min_rate: float | None
    remedies: tuple[str, ...]
    warnings: tuple[str, ...]
    explanation: tuple[tuple[str, str], ...] = field(repr=False)
    slowest_mode: float | None = None
    growth: float | None = None
    least_spacing: float | None = None
    critical_robots: dict[str, int] = field(default_factory=dict, hash=False, repr=False)
    causes: dict[str, str] = field(default_factory=dict, hash=False)

    def to_dict(self) -> dict[str, Any]:
        """Return the verdict as ``dsr-swarm check --json`` prints it."""
        data = {k: list(v) if isinstance(v, tuple) else v for k, v in asdict(self).items()}
        data["explanation"] = dict(self.explanation)
        data["any_latency"] = self.max_latency == math.inf
        if data["any_latency"]:
            data["max_latency"] = None
        return data

    def __str__(self) -> str:
        rows = [*self.explanation, *(("warning", warning) for warning in self.warnings)]
        width = max(len(label) for label, _ in rows) + 2
        wrapper = textwrap.TextWrapper(100, subsequent_indent=" " * width, break_on_hyphens=False)
        return "\n".join(wrapper.fill(label.ljust(width) + text) for label, text in rows)
