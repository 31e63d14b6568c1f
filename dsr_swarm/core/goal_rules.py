"""Which live goals a swarm may follow."""

from collections.abc import Collection
from dataclasses import dataclass

from dsr_swarm.core.arena import Arena
from dsr_swarm.core.arrays import Array, lengths

_ON_A_ROBOT = ("base", "laser", "lidar", "camera", "imu", "body", "chassis", "rplidar", "oakd")
"""How the names of frames that ride on a robot begin, as in ``base_link`` or ``camera_link``."""

_BEYOND = 3.0
"""A goal is far beyond reach at this many times what the slowest robot can drive in the run."""


@dataclass(frozen=True, eq=False)
class GoalRules:
    """``frame`` is the world's, if it is known. ``robots`` are the names that frames may bear.

    Each method says why a goal is refused, or returns an empty text.

    >>> GoalRules(None, {"tb1"}, None, None).against_frame("odom")
    ''
    """

    frame: str | None
    robots: Collection[str]
    arena: Arena | None
    reach: float | None

    def against_frame(self, name: str) -> str:
        """Judge the frame that a goal is given in. An empty one is the world's."""
        name = name.removeprefix("/")
        if not name or name == self.frame:
            return ""
        remedy = f"give it in {f'the frame {self.frame}' if self.frame else 'the world'}"
        *owners, last = name.split("/")
        words = last.lower().split("_")
        owned = any(
            robot in owners or last == robot or last.startswith(f"{robot}_")
            for robot in self.robots
        )
        if owned or words[0] in _ON_A_ROBOT or words[-1] in ("link", "footprint"):
            return f"its frame {name} is a robot's own; {remedy}"
        return f"its frame is {name}; {remedy}" if self.frame else ""

    def against_places(self, places: Array, distance: float) -> str:
        """Judge where a goal would put the robots, and how far from the present one it is."""
        if self.arena is not None and (room := float(self.arena.room(places).min())) < 0:
            return f"it would put a robot {-room:,.2f} m outside the arena; choose one within it"
        if self.reach is not None and distance > _BEYOND * self.reach:
            return (
                f"it is {distance:,.1f} m away, and the slowest robot drives {self.reach:,.1f} m in"
                " the whole run; check its units and frame, or raise the duration"
            )
        return ""

    def against(self, frame: str, goal: Array, present: Array, offsets: Array) -> str:
        """Judge a goal for the origin of a formation that does not turn."""
        distance = float(lengths(goal - present))
        return self.against_frame(frame) or self.against_places(goal + offsets, distance)
