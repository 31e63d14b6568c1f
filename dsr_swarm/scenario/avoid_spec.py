"""``formation.avoid``: which swarms it serves, and their rules."""

import math
from typing import TYPE_CHECKING

import numpy as np

from dsr_swarm.core.avoid_rules import Avoid, blur, creep, memory
from dsr_swarm.scenario import limits
from dsr_swarm.scenario.problems import FieldError

if TYPE_CHECKING:
    from dsr_swarm.scenario.swarm import Swarm

_FIELD = ("formation", "avoid")

_CROWD = 500
"""At most about this many robots may start within each other's sight."""


def build_avoid(swarm: "Swarm") -> Avoid:
    """Return the rules for a swarm, or raise with the reason why it cannot keep them."""
    names, axes = swarm.graph.names, swarm.starts.shape[1]
    if swarm.safe_distance is None:
        raise FieldError(_FIELD, "needs formation.safe_distance, the distance to keep")
    if axes < 2:
        raise FieldError(
            _FIELD,
            "needs 2 or 3 axes, for robots to pass each other; give the source [x, y] values",
        )
    if swarm.plants[0].order != 1:
        raise FieldError(
            _FIELD,
            "needs robots that take a velocity, so that they can always stop; these have relative"
            f" degree {swarm.plants[0].order}. Use plant.order 1, and base.lag for slow actuators",
        )
    for name in swarm.disturbances:
        raise FieldError(
            ("robots", name, "disturbance"),
            "moves the robot against its command, so formation.avoid could not keep the safe"
            " distance; leave out one of the two",
        )
    inputs = np.array([plant.max_input or np.inf for plant in swarm.plants])
    speeds, lag = inputs * math.sqrt(axes), 0.0
    if swarm.bases is not None:
        speeds = np.minimum(speeds, [base.max_speed for base in swarm.bases])
        lag = max(base.lag for base in swarm.bases)
    if np.isinf(speeds).any():
        raise FieldError(
            _FIELD,
            f"needs every robot's top speed, and {names[int(speeds.argmax())]} has none;"
            " give plant.max_input, or a base",
        )
    absent = {
        fault.robot: swarm.starts[swarm.graph.index[fault.robot]].tolist()
        for fault in swarm.faults
        if fault.sender is None and fault.covers(0)
    }
    bodies = swarm.bases or swarm.plants
    blurs = np.array(list(map(blur, bodies, speeds)))
    motion = speeds, inputs, blurs, lag, np.array([creep(body, swarm.period) for body in bodies])
    space = swarm.obstacles, swarm.arena
    rules = Avoid(names, axes, swarm.safe_distance, *motion, absent, *space)
    _check_network(swarm, rules)
    return rules


def _check_network(swarm: "Swarm", rules: Avoid) -> None:
    network = swarm.network
    if memory(network, swarm.period) * len(rules.names) * (rules.axes + 3) > limits.BUFFERED_VALUES:
        raise FieldError(
            ("network", "timeout"), "is too long for the beacons of formation.avoid to be kept"
        )
    sight = rules.sight(network, swarm.period)
    crowd = np.unique(swarm.starts // sight, axis=0, return_counts=True)[1].max()
    if crowd > _CROWD:
        raise FieldError(
            _FIELD,
            f"{crowd:,} robots start within {sight:.3g} m, over the limit of {_CROWD}; spread them"
            " with formation.kind and spacing, or shorten network.timeout",
        )
    if (network.range or math.inf) < sight:
        raise FieldError(
            ("network", "range"),
            f"is too short for formation.avoid: at this speed and timeout, robots must hear each"
            f" other from {math.ceil(sight * 100) / 100:g} m",
        )
