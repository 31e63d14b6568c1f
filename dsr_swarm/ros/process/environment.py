"""The surroundings of a run: whether ROS 2 is there, and how far its traffic reaches."""

import os
import re
from importlib.util import find_spec

from dsr_swarm.core.errors import InputError, RunError

DISCOVERY = ("localhost", "subnet", "environment")

_NAMESPACE = re.compile(r"(/[A-Za-z_][A-Za-z0-9_]*)*")
_HIGHEST_DOMAIN = 232

_PROFILES = "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"
_PROFILES_HERE = "DEFAULT_FASTRTPS_PROFILES.xml", "DEFAULT_FASTDDS_PROFILES.xml"
_MORE_PARTICIPANTS = (
    "<CycloneDDS><Domain><Discovery><MaxAutoParticipantIndex>32</MaxAutoParticipantIndex>"
    "</Discovery></Domain></CycloneDDS>"
)
"""Without it, Humble's Cyclone DDS has room for ten processes on localhost."""


def require_ros() -> None:
    """Raise unless nodes can start here."""
    packages = "rclpy", "sensor_msgs", "diagnostic_msgs", "nav_msgs", "visualization_msgs"
    if missing := [name for name in packages if find_spec(name) is None]:
        raise RunError(
            f"running nodes needs ROS 2, and {missing[0]} is missing; source your ROS 2 setup, or"
            " install this package with its extra: pip install 'dsr_swarm[ros]'."
            " `simulate` and `check` work without it"
        )
    domain = os.environ.get("ROS_DOMAIN_ID") or "0"
    if not (domain.isascii() and domain.isdigit() and int(domain) <= _HIGHEST_DOMAIN):
        raise InputError(f"ROS_DOMAIN_ID is {domain!r}; set it to 0…{_HIGHEST_DOMAIN} or unset it")


def absolute_namespace(namespace: str) -> str:
    """Return a namespace with a leading slash, or empty for the root."""
    absolute = f"/{namespace.strip('/')}".rstrip("/")
    if not _NAMESPACE.fullmatch(absolute) or len(absolute) > 100:
        raise InputError(
            f"namespace: {namespace!r} is no ROS name; use letters, digits and underscores,"
            " with a letter first"
        )
    return absolute


def discovery_variables(discovery: str) -> dict[str, str]:
    """Return the environment variables that set how far DDS reaches.

    ``localhost`` overrides the user's own settings, because a sourced Jazzy opens the subnet by
    default. What overrides it in turn is in :func:`discovery_warnings`.
    """
    if discovery == "environment":
        return {}
    local = discovery == "localhost"
    variables = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST" if local else "SUBNET"}
    # Humble knows only ROS_LOCALHOST_ONLY. Later releases obey it first, and warn if it is 1.
    if os.environ.get("ROS_DISTRO") == "humble" or "ROS_LOCALHOST_ONLY" in os.environ:
        variables["ROS_LOCALHOST_ONLY"] = str(int(local))
    if local:
        variables |= {"ROS_STATIC_PEERS": "", "ROS_DISCOVERY_SERVER": ""}
    if local and os.environ.get("ROS_DISTRO") == "humble" and "cyclone" in _middleware():
        # Later entries win, so the user's own number stays.
        entries = _MORE_PARTICIPANTS, _own_cyclone_settings()
        variables["CYCLONEDDS_URI"] = ",".join(filter(None, entries))
    return variables


def discovery_warnings(discovery: str) -> list[str]:
    """Name the settings that can carry ``localhost`` traffic to other computers.

    They are left in force, because a profile may be all that makes DDS work on a computer.
    """
    middleware, causes = _middleware(), []
    if "zenoh" in middleware:
        causes.append(f"{middleware} ignores the discovery range")
    if "fast" in middleware or not middleware:
        causes += [f"{name} names a DDS profile" for name in _PROFILES if os.environ.get(name)]
        causes += [f"./{name} is a DDS profile" for name in _PROFILES_HERE if os.path.isfile(name)]
    if ("cyclone" in middleware or not middleware) and _own_cyclone_settings():
        causes.append("CYCLONEDDS_URI is set")
    return [
        f"{cause}, so nodes may reach beyond this host; if that is meant, choose the discovery"
        " `environment`"
        for cause in causes
        if discovery == "localhost"
    ]


def _middleware() -> str:
    return os.environ.get("RMW_IMPLEMENTATION", "")


def _own_cyclone_settings() -> str:
    return os.environ.get("CYCLONEDDS_URI", "").removeprefix(_MORE_PARTICIPANTS).lstrip(",")


def gazebo_variables(discovery: str, partition: str) -> dict[str, str]:
    """Return the variables that keep Gazebo's traffic to itself, and on this host if DDS is."""
    variables = dict.fromkeys(("GZ_PARTITION", "IGN_PARTITION") if partition else (), partition)
    if discovery == "localhost":
        variables |= dict.fromkeys(("GZ_IP", "IGN_IP"), "127.0.0.1")
    return variables
