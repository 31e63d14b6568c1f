"""The figures of a finished run."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any

from dsr_swarm.core.errors import listing


@dataclass(frozen=True)
class Metrics:
    """What a run measured, in seconds and metres. ``docs/method.md`` defines each figure.

    ``status`` is ``finished``, ``diverged``, ``interrupted`` or ``failed``, and ``duration`` is how
    far the run got. The first three figures are None if the swarm did not settle.
    """

    status: str
    robots: int
    duration: float
    deviation: float | None
    normalized_deviation: float | None
    settling_time: float | None
    max_input: float
    rms_deviation: float
    peak_deviation: float
    tracking_error: float
    min_separation: float | None = None
    max_effort: float | None = None
    stopped: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    stop_reasons: dict[str, str] = field(default_factory=dict, hash=False)
    arrival_time: float | None = None
    min_clearance: float | None = None
    judges_arrival: bool = False
    """Whether the run has last places to arrive at, so that no ``arrival_time`` means never."""

    def to_dict(self) -> dict[str, Any]:
        """Return the figures as the commands print them with ``--json``."""
        optional = ["min_separation", "max_effort", "min_clearance"]
        optional += [] if self.judges_arrival else ["arrival_time"]
        return {
            key: list(value) if isinstance(value, tuple) else value
            for key, value in asdict(self).items()
            if key != "judges_arrival" and (value is not None or key not in optional)
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Metrics":
        """Read what :meth:`to_dict` wrote, passing over any further keys."""
        known = {field.name: data[field.name] for field in fields(cls) if field.name in data}
        known["judges_arrival"] = "arrival_time" in data
        return cls(**{**known, **{key: tuple(known[key]) for key in ("stopped", "warnings")}})

    def stops(self) -> list[str]:
        """Return a line for each reason why robots stand still at the end, up to a few."""
        names: dict[str, list[str]] = {}
        for name, reason in self.stop_reasons.items():
            names.setdefault(reason, []).append(name)
        return [f"{listing(robots)} stopped: {reason}" for reason, robots in names.items()][:8]

    def rows(self) -> dict[str, str]:
        """Return the figures as labels and text, for a table."""
        figures = {
            "deviation Δ": (self.deviation, ""),
            "normalized Δ*": (self.normalized_deviation, ""),
            "settling time": (self.settling_time, " s"),
            "peak input": (self.max_input, ""),
            "peak formation error": (self.peak_deviation, " m"),
            "RMS formation error": (self.rms_deviation, " m"),
            "RMS tracking error": (self.tracking_error, " m"),
        }
        if self.min_separation is not None:
            figures["least separation"] = self.min_separation, " m"
        if self.min_clearance is not None:
            figures["least clearance"] = self.min_clearance, " m"
        if self.max_effort is not None:
            figures["peak plant effort"] = self.max_effort, ""
        rows = {"robots": str(self.robots)}
        for label, (value, unit) in figures.items():
            rows[label] = "not settled" if value is None else f"{value:.4g}{unit}"
        if self.judges_arrival:
            late = self.arrival_time is None
            rows["arrival time"] = "not arrived" if late else f"{self.arrival_time:.4g} s"
        if self.stopped:
            rows["stopped"] = listing(self.stopped)
        if self.status != "finished":
            rows["status"] = f"{self.status} at {self.duration:.4g} s"
        return rows
