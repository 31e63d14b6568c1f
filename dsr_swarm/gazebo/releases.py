"""The two Gazebo releases, which name their plugins and messages differently."""

import os
from dataclasses import dataclass


@dataclass(frozen=True)
class Release:
    """The names that one release knows, and the command that starts it."""

    library: str
    namespace: str
    messages: str
    command: str


RELEASES = {
    "harmonic": Release("gz-sim", "gz::sim", "gz.msgs", "gz sim"),
    # Fortress has both spellings from 6.16, and this one throughout.
    "fortress": Release("ignition-gazebo", "ignition::gazebo", "ignition.msgs", "ign gazebo"),
}


def default_release() -> str:
    """Return the release that pairs with the sourced ROS 2: Fortress for Humble."""
    return "fortress" if os.environ.get("ROS_DISTRO") == "humble" else "harmonic"
