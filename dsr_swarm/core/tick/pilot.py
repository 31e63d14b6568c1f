"""What one robot's agent decides at each tick."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from dsr_swarm.core.arrays import Array, State
from dsr_swarm.core.bodies.plants import saturate
from dsr_swarm.core.chain import advance
from dsr_swarm.core.laws import Law
from dsr_swarm.core.network import Status
from dsr_swarm.core.tick.links import Link


class Pilot:
    """Applies the law to whichever links are up, and stops the robot when there are none.

    Times are nanoseconds since the robot's first state. That state is advanced by the commands
    issued since it was measured: a robot that acts on its own stale state diverges under ``dsr``.
    """

    def __init__(
        self, law: Law, links: Sequence[Link], *, axes: int, timeout: int, max_input: float | None
    ) -> None:
        self._law, self._links, self._timeout = law, links, timeout
        self._limits = None if max_input is None else np.array([[max_input]])
        self._controller = law.controller()
        self._zero = np.zeros((1, axes))
        self._issued: deque[tuple[int, Array]] = deque([(0, self._zero)])
        self._state: State | None = None
        self._degree: float | None = None
        self._joined = False
        self.trouble = ""
        """Why the robot is stopped, if it is."""

    def measure(self, now: int, age: int, status: Status, state: Array) -> None:
        """Take the robot's own state, which was ``age`` old when it arrived."""
        self._state, self._status = state, status
        self._arrived, self._measured = now, now - age

    def command(self, now: int) -> tuple[Status, Array]:
        """Return the command for this tick, and whether it is a stop."""
        degree, heard = 0.0, self._zero
        for link in self._links:
            if link.update(now):
                part = link.weight * link.value
                heard = heard + part if degree else part
                degree += link.weight
        status, command = self._decide(now, degree, heard)
        self._issued.append((now, command))
        return status, command

    def _decide(self, now: int, degree: float, heard: Array) -> tuple[Status, Array]:
        if self._state is None or now - self._arrived > self._timeout:
            self._issued.clear()
            self._controller, self._degree = self._law.controller(), None
            return self._stop("does not hear its own state")
        if degree != self._degree:
            self._controller.weigh(np.array([[degree or 1.0]]))
            self._degree, self._joined = degree, self._joined or degree > 0
        own = self._present(self._state, now)
        command = self._controller.command(now, own, heard if degree else heard.copy())
        if self._status == Status.SILENT:
            return self._stop("has failed")
        if not degree and (self._joined or now > self._timeout):
            return self._stop("hears nobody")
        self.trouble = ""
        # Until the first messages have had time to arrive, a robot waits without saying so.
        return Status.ACTIVE, saturate(command, self._limits) if degree else self._zero

    def _stop(self, trouble: str) -> tuple[Status, Array]:
        self.trouble = trouble
        return Status.STOPPED, self._zero

    def _present(self, state: State, now: int) -> State:
        issued, time = self._issued, self._measured
        while len(issued) > 1 and issued[1][0] <= time:
            issued.popleft()
        held = self._zero
        for start, command in (*issued, (now, held)):
            if start > time:
                state, time = advance(state, held, start - time), start
            held = command
        return state
