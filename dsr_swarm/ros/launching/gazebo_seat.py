"""Keeping the Gazebo runs of one host off each other's topics, in Gazebo and in ROS."""

import os
from contextlib import ExitStack
from dataclasses import dataclass

from dsr_swarm.core.errors import RunError
from dsr_swarm.ros.nodes.name_lock import claim

CLOCK = "/clock"


@dataclass(frozen=True)
class Seat:
    """A launch's ROS topic for the time, and the ``partition`` of its server if it starts one."""

    clock: str = CLOCK
    partition: str | None = None


def take_seat(locks: ExitStack, namespace: str, name: str, *, share: bool, bridge: bool) -> Seat:
    """Find topics that no other run has. They are held until ``locks`` is closed.

    A ``share`` of a swarm whose server runs already joins that. Without a ``bridge`` of the
    launch's own, the user's partition stays, since the user's bridge is in it. An empty one is
    Gazebo's default.
    """
    aside = f"{namespace}/sim{CLOCK}"
    try:
        _hold(locks, f"{namespace}/gazebo")
    except RunError:
        if not share:
            raise
        with ExitStack() as trial:
            return Seat(CLOCK if _free(trial, aside) else aside)
    clock = next(topic for topic in (CLOCK, aside) if _free(locks, topic))
    chosen = os.environ.get("GZ_PARTITION") or os.environ.get("IGN_PARTITION")
    return Seat(clock, name if bridge else chosen or "")


def _hold(locks: ExitStack, name: str) -> None:
    if lock := claim(name):
        locks.enter_context(lock)


def _free(locks: ExitStack, name: str) -> bool:
    try:
        _hold(locks, name)
    except RunError:
        return False
    return True
