"""A tick from the measured state to the command: hear → law → frame and place → avoid → limit."""

from collections import deque
from dataclasses import replace

import numpy as np

from dsr_swarm.core.arrays import Array, Mask, State
from dsr_swarm.core.avoid_rules import Avoid
from dsr_swarm.core.bodies.plants import saturate
from dsr_swarm.core.chain import advance
from dsr_swarm.core.network import FOREVER
from dsr_swarm.core.tick.avoid.stage import Avoidance
from dsr_swarm.core.tick.crew import Crew, PerRow, Sample, column, either, pick
from dsr_swarm.core.tick.follow import Followers
from dsr_swarm.core.tick.frames import Framing
from dsr_swarm.core.tick.hear.links import Hearing

_TROUBLES = "hears nobody", "has failed", "does not hear its own state"


class Pilot:
    """Commands the rows of a crew, and stops those that cannot go on.

    Times are nanoseconds since the start. A measured state is advanced by the commands issued
    since it was measured: a robot that acts on its own stale state diverges under ``dsr``.
    """

    def __init__(self, crew: Crew, hearing: Hearing, avoid: Avoid | None = None) -> None:
        self._crew, self._timeout = crew, crew.network.timeout
        share = crew.share
        self.followers = Followers(
            crew, replace(hearing, locate=share.locate) if share else hearing
        )
        self.framing = Framing(crew, share, self.followers, hearing.steady) if share else None
        self.avoidance = (
            None if avoid is None else Avoidance(avoid, crew.names, crew.network, crew.law.period)
        )
        offsets = crew.offsets[: len(crew)]
        self._offsets = offsets if offsets.any() else None
        self._zero = np.zeros_like(offsets)
        self._issued: deque[tuple[int, Array]] = deque([(0, self._zero)])
        self._sample = Sample([offsets] + [self._zero] * (crew.law.order - 1), 0, fresh=False)
        self._arrived: PerRow = -FOREVER
        self._measured: PerRow = 0
        self._news: PerRow = False
        self._troubles: tuple[Mask | None, ...] = ()

    def measure(self, now: int, sample: Sample) -> None:
        """Take the rows' own states, in the world."""
        fresh, self._sample = sample.fresh, sample
        if fresh is True:
            self._arrived, self._measured, self._news = now, now - sample.age, True
            return
        self._arrived = pick(fresh, now, self._arrived)
        self._measured = pick(fresh, now - sample.age, self._measured)
        self._news = self._news | fresh

    def command(self, now: int) -> tuple[Array, "Mask | None"]:
        """Return the commands for this tick, and the rows for which they are a stop, if any."""
        sample, blind, age = self._sample, None, now - self._measured
        if (overdue := now - self._arrived > self._timeout) is not False and np.any(overdue):
            blind, age = self._blind(overdue), pick(overdue, 0, age)
        if self.framing is None:
            command = self._follow_bodies(now, age)
        else:
            command = self.framing.command(now, self._present(sample.state, now, age))
        lost = self.followers.lost(now)
        self._troubles = lost, sample.silent, blind
        stopped = lost if blind is sample.silent else either(either(blind, sample.silent), lost)
        if self.avoidance is not None:
            command = self._avoid(self.avoidance, now, age, command, stopped, blind)
        command = saturate(command, self._crew.limits)
        if stopped is not None:
            command[stopped] = 0.0
        if self.framing is not None:
            stuck = () if self.avoidance is None else self.avoidance.reasons()
            self.framing.finish(now, either(stopped, sample.stopped), sample.silent, stuck)
        self._issued.append((now, command))
        return command, stopped

    def reasons(self) -> dict[int, str]:
        """Return why each stopped row was stopped at the last tick."""
        hindered = {} if self.avoidance is None else self.avoidance.reasons()
        return hindered | {
            row: trouble
            for trouble, rows in zip(_TROUBLES, self._troubles, strict=False)
            if rows is not None
            for row in np.flatnonzero(rows).tolist()
        }

    def _follow_bodies(self, now: int, age: PerRow) -> Array:
        sample, state = self._sample, self._sample.state
        if self._offsets is not None:
            state = [state[0] - self._offsets, *state[1:]]
        if state is not sample.state or age is not sample.age or self._news is not sample.fresh:
            sample = Sample(state, sample.stamp, age, self._news, sample.stopped, sample.silent)
        self._news = False
        return self.followers.command(now, sample, self._present(state, now, age))

    def _avoid(
        self,
        stage: Avoidance,
        now: int,
        age: PerRow,
        command: Array,
        stopped: "Mask | None",
        blind: "Mask | None",
    ) -> Array:
        sample, nobody = self._sample, np.zeros(len(command), dtype=bool)
        still, silent = either(stopped, sample.stopped), either(blind, sample.silent)
        moving = ~(nobody if still is None else still)
        silent = nobody if silent is None else silent
        places = None if self.framing is None else self.framing.places
        return stage.steer(now, sample.state[0], column(age), command, moving, silent, places)

    def _blind(self, overdue: PerRow) -> Mask:
        if np.all(overdue) and self.framing is None:
            self.followers.restart()
        return np.full(len(self._crew), overdue)

    def _present(self, state: State, now: int, age: PerRow) -> State:
        issued = self._issued
        oldest = now - (age if isinstance(age, int) else int(age.max()))
        while len(issued) > 1 and issued[1][0] <= oldest:
            issued.popleft()
        if oldest >= now:
            return state
        time, held = now - age, self._zero
        for start, command in (*issued, (now, held)):
            if start > oldest:
                later = pick(start > time, start, time)
                state, time = advance(state, held, column(later - time)), later
            held = command
        return state
