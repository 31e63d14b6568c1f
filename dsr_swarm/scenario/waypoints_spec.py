"""The ``source`` section of the kind ``waypoints``."""

from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field

from dsr_swarm.core.arrays import Array, lengths
from dsr_swarm.core.measures.cohesion import BAND
from dsr_swarm.core.sources import Path, Source
from dsr_swarm.core.sources.path import Spline
from dsr_swarm.scenario import limits
from dsr_swarm.scenario.fields import Number, as_list, one_of
from dsr_swarm.scenario.problems import FieldError, figure
from dsr_swarm.scenario.source_spec import SourceSpec

_Point = Annotated[list[Number], BeforeValidator(as_list), Field(min_length=2, max_length=4)]

_FAR, _VERY_FAR = 5, 1000
"""A route is far if it lies so many times its own size from zero. The second holds where the leg
from zero to its first point may be meant as part of it."""


class WaypointsSpec(SourceSpec):
    """Timed points."""

    points: Annotated[list[_Point], Field(min_length=1, fail_fast=True), BeforeValidator(as_list)]
    interpolation: Annotated[str, one_of(("smooth", "linear", "spline"))] | None = None
    origin: Annotated[str, one_of(("first",))] | None = None
    file: None = None
    columns: None = None
    """Loading turns a file and its columns into ``points``."""

    @property
    def dense(self) -> bool:
        """Whether the points are samples of a motion, and not places to stop at."""
        gaps = np.diff([point[0] for point in self.points])
        return len(self.points) >= 50 or (len(self.points) >= 5 and bool(np.median(gaps) < 1))

    @property
    def joining(self) -> str:
        """The interpolation, given or chosen."""
        return self.interpolation or ("spline" if self.dense else "smooth")

    def build(self) -> Source:
        route = table = self._table()
        if table[0, 0] >= 1e-9:
            table = np.vstack([np.zeros(table.shape[1]), table])
        if self.joining == "spline" and len(table) > 1:
            path: Path = Spline(table[:, 0], table[:, 1:], resting=not self.dense)
        else:
            path = Path(table[:, 0], table[:, 1:], smooth=self.joining == "smooth")
        left = lengths(route[:, 1:] - route[-1, 1:])
        far = _FAR if route is table or self.dense else _VERY_FAR
        if path.reach > far * left.max() > 0:
            path.moves_until = float(route[np.flatnonzero(left > BAND * left.max())[-1] + 1, 0])
        return path

    def _table(self) -> Array:
        earliest, start = 0.0, self.points[0][0] if self.origin else 0.0
        for row, point in enumerate(self.points):
            field, time = ("source", "points", row), point[0] - start
            if len(point) != len(self.points[0]):
                raise FieldError(field, "needs a time and as many axes as the first point has")
            if not earliest <= time <= limits.DURATION:
                raise FieldError(
                    field,
                    f"the time {figure(point[0])} is out of order; times start at 0 or later, rise"
                    f" from point to point, and end by {figure(limits.DURATION)} s"
                    + "; source.origin: first shifts them to begin at zero"
                    * (row == 0),
                )
            earliest = time + 1e-9
        table = np.array(self.points)
        return table - table[0] if self.origin else table
