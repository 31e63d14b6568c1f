"""The ``source`` section of the kind ``waypoints``."""

from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field

from dsr_swarm.core.sources import Path, Source
from dsr_swarm.scenario import limits
from dsr_swarm.scenario.fields import Number, as_list, one_of
from dsr_swarm.scenario.problems import FieldError
from dsr_swarm.scenario.source_spec import SourceSpec


class WaypointsSpec(SourceSpec):
    """Timed points."""

    points: Annotated[
        list[Annotated[list[Number], BeforeValidator(as_list), Field(min_length=2, max_length=4)]],
        BeforeValidator(as_list),
        Field(min_length=1),
    ]
    interpolation: Annotated[str, one_of(("smooth", "linear"))] = "smooth"
    file: None = None
    """Loading turns a file into ``points``."""

    def build(self) -> Source:
        earliest = 0.0
        for row, point in enumerate(self.points):
            field = ("source", "points", row)
            if len(point) != len(self.points[0]):
                raise FieldError(field, "needs a time and as many axes as the first point has")
            if not earliest <= point[0] <= limits.DURATION:
                raise FieldError(
                    field,
                    f"the time {point[0]:g} is out of order; times start at 0 or later, rise from"
                    f" point to point, and end by {limits.DURATION:g} s",
                )
            earliest = point[0] + 1e-9
        table = np.array(self.points)
        if table[0, 0] >= 1e-9:
            table = np.vstack([np.zeros(table.shape[1]), table])
        return Path(table[:, 0], table[:, 1:], smooth=self.interpolation == "smooth")
