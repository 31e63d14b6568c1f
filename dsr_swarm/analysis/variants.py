"""A scenario with something taken away, to study the rest."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from dsr_swarm.core.sources import Step
from dsr_swarm.scenario import limits
from dsr_swarm.scenario.scenario import Scenario
from dsr_swarm.scenario.swarm import Swarm

Change: TypeAlias = Mapping[str, Any]
"""Dotted keys and their new values."""

NO_FAULTS = {"faults": None, "disturbance": None}
NO_LATENCY = {f"network.{key}": None for key in ("latency", "jitter", "loss", "trace", "links")}
ANY_LAW = {"law": {"kind": "consensus", "alpha": 1.0}}
"""A law that uses the graph, for a scenario whose ``law`` is to be replaced."""
OUTWARD = {"graph.outward": True}
NO_NOISE = {"plant.noise": None, "base.noise": 0.0}
NO_LIMITS = {
    "plant.max_input": None,
    "base.max_speed": limits.MAGNITUDE,
    "base.max_turn_rate": limits.MAGNITUDE,
    "base.drive": "holonomic",
    "base.reverse": True,
    "base.guard": False,
}
NO_DETOURS = {
    "obstacles": None,
    "formation.avoid": None,
    "formation.safe_distance": None,
    "formation.coupling": "frames",
}
"""In place of avoidance, robots pass through things and each other."""
IN_THE_OPEN = {
    "arena": None,
    "obstacles": None,
    "formation.avoid": None,
    "network.range": None,
    "start": None,
}
"""Every robot starts at its place, and nothing is in its way."""

_OWN = ("plant", "base", "start", "law", "disturbance")
"""What a robot can have of its own."""


def vary(scenario: Scenario, *changes: Change) -> Scenario:
    """Return a scenario with dotted keys changed, also for robots that have values of their own.

    Keys of ``base`` are passed over where there is none. A whole new ``law`` takes the place
    of every robot's own gains.

    >>> from dsr_swarm import load
    >>> noisy = load("starter", {"robots.r2.plant.noise": 0.1})
    >>> vary(noisy, NO_NOISE).swarm.plants[1].noise
    0.0
    """
    spec, settings = scenario.spec, {}
    robots = spec.model_dump(include={"robots"}, exclude_none=True).get("robots", {})
    for key, value in (item for change in changes for item in change.items()):
        section, _, rest = key.partition(".")
        needless = not scenario.swarm.bases if section == "base" else value is None
        if not needless or getattr(spec, section, None) is not None:
            settings[key] = value
        for robot in robots.values() if section in _OWN else ():
            if robot.get(section) is not None:
                robot[section] = {**robot[section], rest: value} if rest else None
    return scenario.replace({**settings, "robots": robots or None})


def noise_of(swarm: Swarm) -> float:
    """Return the greatest sensor noise of any robot, in metres."""
    return max([p.noise for p in set(swarm.plants)] + [b.noise for b in set(swarm.bases or ())])


def is_step(swarm: Swarm) -> bool:
    """Return whether the run is a step whose pace the law sets, which avoidance does not let it."""
    return isinstance(swarm.source, Step) and swarm.avoid is None


def on_a_step(scenario: Scenario) -> Scenario:
    """Return the scenario's step, or else one as large as its source and free of limits.

    With frames the latter is a step of the frames alone, which are ideal plants.
    """
    swarm, source = scenario.swarm, scenario.swarm.source
    if is_step(swarm):
        return vary(scenario, NO_FAULTS)
    step = {"source": {"kind": "step", "to": [source.reach or 1.0] + [0.0] * (source.axes - 1)}}
    bodiless = {"plant.noise": None, "base": None, "formation": None} if swarm.formation else {}
    return vary(scenario, NO_FAULTS, NO_LIMITS, IN_THE_OPEN, step, bodiless)
