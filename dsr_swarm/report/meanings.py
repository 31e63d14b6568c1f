"""What each figure of a result is called, its unit, and what it means."""

from typing import NamedTuple

from dsr_swarm.core.result import Metrics
from dsr_swarm.recording.record import Record


class Meaning(NamedTuple):
    """``absent`` is what to say when a result has the figure's key, but no number."""

    label: str
    unit: str
    text: str
    absent: str = ""

    def show(self, value: float | None) -> str:
        """Return a value with its unit, and a mere rounding error as 0."""
        return self.absent if value is None else f"{round(value, 12) or 0:.4g} {self.unit}"


def ending(metrics: Metrics) -> tuple[str, float | None]:
    """Return what a run aims to have done, ``arrived`` or ``settled``, and when it had."""
    if metrics.judges_arrival:
        return "arrived", metrics.arrival_time
    return "settled", metrics.settling_time


def order_of(record: Record) -> int | None:
    """Return the order of a run's plants, if it is known."""
    return record.scenario.swarm.law.order if record.scenario else None


def input_unit(order: int | None) -> str:
    """Return the unit of the input of plants of some order, which a bag may not tell."""
    return "m/sⁿ" if order is None else "m/s" + ["", "²", "³", "⁴"][order - 1]


def meanings(order: int | None) -> dict[str, Meaning]:
    """Return the figures by their keys, in the order in which pages show them."""
    unsettled = "not settled"
    return {
        "deviation": Meaning(
            "deviation Δ",
            "s",
            "How far the robots spread until they settle, per metre moved. 0 is moving as one.",
            unsettled,
        ),
        "settling_time": Meaning(
            "settling time",
            "s",
            "From then on, every robot stays within 2% of the move.",
            unsettled,
        ),
        "arrival_time": Meaning(
            "arrival time",
            "s",
            "From then on, every robot stays within 5 cm of its last place.",
            "not arrived",
        ),
        "peak_deviation": Meaning(
            "peak formation error", "m", "The farthest that any robot was out of formation."
        ),
        "max_input": Meaning(
            "peak input", input_unit(order), "The largest command to any robot, on any axis."
        ),
        "min_separation": Meaning(
            "least separation", "m", "The closest that two robots came to each other."
        ),
        "min_clearance": Meaning(
            "least clearance", "m", "The closest that a robot came to an obstacle or a wall."
        ),
        "rms_deviation": Meaning(
            "RMS formation error", "m", "How far a robot was out of formation, typically."
        ),
        "tracking_error": Meaning(
            "RMS tracking error", "m", "How far a robot was from where the source called it to."
        ),
        "normalized_deviation": Meaning(
            "normalized Δ*",
            "s/s",
            "Δ divided by the settling time, to compare swarms of different speeds.",
            unsettled,
        ),
        "max_effort": Meaning(
            "peak plant effort",
            "plant units",
            "The largest physical input, such as a force, to a plant with a transfer function.",
        ),
    }
