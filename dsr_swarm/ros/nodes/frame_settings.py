"""An agent's ``frames`` parameters: its own share of a formation with frames."""

from dataclasses import asdict
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from dsr_swarm.core.frames.pace import Pace
from dsr_swarm.core.frames.share import Share, Tether
from dsr_swarm.core.timing import SECOND, nanoseconds
from dsr_swarm.scenario.fields import (
    Name,
    NotNegative,
    Number,
    Positive,
    Section,
    Seed,
    Time,
    as_list,
)
from dsr_swarm.scenario.problems import FieldError


class FrameSettings(Section):
    """``offsets`` has, shape by shape, the robot's offset and then those of its neighbours.

    ``children`` report to it on the leash. ``rows`` has its row in the swarm, and then theirs.
    """

    offsets: Annotated[list[Number], BeforeValidator(as_list), Field(min_length=1)]
    stiffness: Positive
    speed: Positive
    turn_rate: Positive
    inertia: NotNegative
    leash: Positive | None = None
    patience: Time = 0.0
    children: Annotated[list[Name], BeforeValidator(as_list), Field(default_factory=list)]
    rows: Annotated[list[Seed], BeforeValidator(as_list), Field(default_factory=list)]

    def build(self, neighbours: int, axes: int) -> Share:
        """Return the share."""
        if len(self.offsets) % (size := (neighbours + 1) * axes):
            raise FieldError(("frames", "offsets"), f"needs {size} numbers for each shape")
        tether, count = None, len(self.children)
        if self.leash is not None:
            if len(self.rows) != count + 1:
                raise FieldError(("frames", "rows"), "needs the robot's row and each child's")
            links = np.arange(count) + 1, np.zeros(count, dtype=np.int64)
            robots = tuple(self.children), np.array(self.rows)
            tether = Tether(self.leash, nanoseconds(self.patience), *robots, *links)
        table = np.reshape(self.offsets, (-1, neighbours + 1, axes))
        return Share(table, self.stiffness, Pace(self.speed, self.turn_rate, self.inertia), tether)


def frame_parameters(share: Share) -> dict[str, Any]:
    """Return the parameters for the share of one robot."""
    values = {"offsets": share.table.ravel().tolist(), "stiffness": share.stiffness}
    if (tether := share.tether) is not None:
        values |= {"leash": tether.length, "patience": tether.patience / SECOND}
        values |= {"children": list(tether.outsiders), "rows": tether.numbers.tolist()}
    return values | asdict(share.pace)
