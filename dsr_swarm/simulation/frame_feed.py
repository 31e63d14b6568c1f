"""The source of a sampled swarm whose formation has frames."""

import numpy as np

from dsr_swarm.core.arrays import Array
from dsr_swarm.core.frames.conductor import Conductor, Progress
from dsr_swarm.core.frames.formation import Formation
from dsr_swarm.core.tick.frames import Framing
from dsr_swarm.core.trajectory import Trajectory
from dsr_swarm.scenario.shares import source_reports
from dsr_swarm.scenario.swarm import Swarm


class FrameFeed:
    """Plays the source's frame as the source node does, and keeps it for the trajectory."""

    def __init__(self, swarm: Swarm, formation: Formation, framing: Framing) -> None:
        self._formation, self._leash = formation, framing.leash
        self._conductor = Conductor(swarm.source, formation, swarm.law.order)
        self._reports, self._pinned = source_reports(swarm), np.flatnonzero(swarm.graph.pins)
        self._frames: list[Array] = []
        self._progress: list[Progress] = []

    def frame(self, now: int) -> Array:
        """Return the frame and its derivatives at a tick, before the robots have acted on it."""
        frame = self._conductor.frame(now)
        if self._leash is not None and self._reports is not None:
            sent = self._leash.next
            heard = sent.silent is None or ~sent.silent[self._pinned]
            self._reports.take(now, slice(None), sent.state[0][self._pinned], heard)
            self._conductor.heed(*self._reports.worst(now))
        self._frames.append(frame[0])
        self._progress.append(self._conductor.progress)
        return frame

    def framed(self, block: Trajectory) -> Trajectory:
        """Return a block with the frames that were played since the last one."""
        frames, progress = np.array(self._frames), np.array(self._progress)
        self._frames, self._progress = [], []
        return block.framed(frames, self._formation.places(frames), progress)
