"""The two Gazebo releases, which name their plugins and messages differently."""

import os
from dataclasses import dataclass


@dataclass(frozen=True)
class Release:
    """One release's names, its command, and the variable that keeps its servers apart."""

    library: str
    namespace: str
    messages: str
    command: str
    partition: str


RELEASES = {
    "harmonic": Release("gz-sim", "gz::sim", "gz.msgs", "gz sim", "GZ_PARTITION"),
    # Fortress has both spellings from 6.16, and this one throughout.
    "fortress": Release(
        "ignition-gazebo", "ignition::gazebo", "ignition.msgs", "ign gazebo", "IGN_PARTITION"
    ),
}


def default_release() -> str:
    """Return the release that pairs with the sourced ROS 2: Fortress for Humble."""
    return "fortress" if os.environ.get("ROS_DISTRO") == "humble" else "harmonic"
