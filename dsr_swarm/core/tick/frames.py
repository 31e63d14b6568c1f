"""The stage *frame and place*: the law runs on each robot's frame, and the robot tracks its place.

    u = place⁽ʳ⁾ + Σ_{k<r} a_k (place⁽ᵏ⁾ − z⁽ᵏ⁾),    with (s + stiffness)ʳ = Σ a_k sᵏ

Nothing that happens to a body reaches its frame, so noise and swerves are not passed on.
"""

from collections.abc import Collection

import numpy as np

from dsr_swarm.core.arrays import Array, Mask, State, lengths
from dsr_swarm.core.chain import advance, binomial
from dsr_swarm.core.frames.ease import Ease
from dsr_swarm.core.frames.places import OwnPlaces
from dsr_swarm.core.frames.share import Share
from dsr_swarm.core.tick.crew import Crew, Sample, either
from dsr_swarm.core.tick.follow import Followers
from dsr_swarm.core.tick.leash import Leash


class Framing:
    """The frames of a crew's rows. Call :meth:`command` and then :meth:`finish` at each tick."""

    def __init__(self, crew: Crew, share: Share, followers: Followers, steady: bool) -> None:
        self._followers, self._period = followers, crew.law.period
        self._timeout, self._rows = crew.network.timeout, len(crew)
        self._places_of = OwnPlaces(share.table[:, : len(crew)])
        self._gains = binomial(share.stiffness, crew.law.order)[:-1]
        self._ease = Ease(share.pace, len(crew), share.table.shape[2])
        self.leash = Leash(crew, share.tether, steady=steady) if share.tether else None
        self.places: Array = share.table[0, : len(crew)]
        """Each row's place in its own frame, at the last tick."""
        first = np.tile(share.first, (len(crew), 1))
        self._time, self._input, self._joining = 0, np.zeros_like(first), False
        self._frame: State = [first] + [self._input] * (crew.law.order - 1)
        self.next = Sample(self._frame, 0)
        """The frames for the coming tick, which is what neighbours hear."""
        self.placed = True
        """False keeps the robots still, while their frames are not known to be the run's."""

    def adopt(self, now: int, frame: State) -> None:
        """Give every row a frame that others have, from which the robots ease to their places."""
        self._frame = [np.tile(value, (self._rows, 1)) for value in frame]
        self._time, self._input, self._joining = now, np.zeros_like(self._input), True
        self.next = Sample(self._frame, now)
        self._followers.restart()

    def command(self, now: int, state: State) -> Array:
        """Return the input that tracks each place, for the rows' present state in the world."""
        sent = self.next
        if now != sent.stamp:  # on the wall clock, ticks are not exactly a period apart
            span = min(max(now - self._time, 0), self._timeout)
            sent = sent._replace(state=advance(self._frame, self._input, span), stamp=now)
        frame, self._input = sent.state, self._followers.command(now, sent, sent.state)
        if (deaf := self._followers.deaf) is not None:
            frame = [frame[0], *(np.where(deaf[:, None], 0.0, rate) for rate in frame[1:])]
        self._time, self._frame, self._position = now, frame, state[0]
        place = self._places_of([*frame, self._input])
        self.places = place[0]
        if self._joining:
            self._ease.hold(now, np.ones(self._rows, dtype=bool), state[0], self.places)
            self._joining = False
        target = self._ease.target(now, place)
        command = np.array(target[-1], order="C")
        for gain, wanted, measured in zip(self._gains, target, state, strict=False):
            command += gain * (wanted - measured)
        if deaf is not None or not self.placed:
            command[deaf if self.placed else ...] = 0.0
        return command

    def finish(
        self, now: int, stopped: "Mask | None", silent: "Mask | None", stuck: Collection[int]
    ) -> None:
        """Take the rows that stand still, have failed or are stuck, and work out what to send."""
        if stopped is not None:
            self._ease.hold(now, stopped, self._position, self.places)
        frame, lost = advance(self._frame, self._input, self._period), self._followers.lost(now)
        self.next = Sample(frame, now + self._period, stopped=lost, silent=silent)
        if self.leash is not None:
            if stuck:
                stopped = either(stopped, np.isin(np.arange(self._rows), list(stuck)))
            self.leash.update(now, lengths(self.places - self._position), stopped, silent)
