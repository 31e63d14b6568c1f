"""From a robot's own name to one that ROS and Gazebo accept."""

import re
import unicodedata
from collections.abc import Sequence

from dsr_swarm.scenario.problems import FieldError

_VALID = re.compile(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*")
_LONGEST = 100


def ros_name(name: str) -> str:
    """Return a valid ROS name token: letters, digits and single underscores, a letter first.

    >>> [ros_name(name) for name in ("r1", "010", "robot-1", "Zoë")]
    ['r1', 'id_010', 'robot_1', 'Zoe']
    """
    if _VALID.fullmatch(name):
        return name
    letters = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    spelt = "".join(c if c.isascii() else f"u{ord(c):x}" for c in letters)
    token = "_".join(re.findall(r"[A-Za-z0-9]+", spelt[:_LONGEST]))
    return token if token[:1].isalpha() else f"id_{token}".rstrip("_")


def refuse_clashes(names: Sequence[str]) -> None:
    """Raise if two robots would get the same ROS name."""
    owners: dict[str, str] = {}
    for name in names:
        token = ros_name(name)
        if owners.setdefault(token, name) != name:
            raise FieldError(
                ("graph",),
                f"the robots {owners[token]!r} and {name!r} would both be {token!r} in ROS;"
                " rename one of them",
            )
