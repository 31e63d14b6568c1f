"""Keeping two swarms on one host from using the same node names, and so the same topics."""

import errno
import hashlib
import os
import socket
import sys

from dsr_swarm.core.errors import RunError


def claim(name: str) -> socket.socket | None:
    """Hold a name in this ROS domain until the returned socket is closed or its process dies.

    The lock is a socket in Linux's abstract namespace. Elsewhere nothing is held.
    """
    if sys.platform != "linux":
        return None
    domain = os.environ.get("ROS_DOMAIN_ID") or "0"
    lock = socket.socket(socket.AF_UNIX)
    try:
        lock.bind(f"\0dsr_swarm {hashlib.sha256(f'{domain} {name}'.encode()).hexdigest()}")
    except OSError as error:
        lock.close()
        if error.errno != errno.EADDRINUSE:
            return None
        raise RunError(
            f"{name} already runs on this host in ROS domain {domain};"
            " stop it, or give this swarm another namespace or ROS_DOMAIN_ID"
        ) from None
    return lock
