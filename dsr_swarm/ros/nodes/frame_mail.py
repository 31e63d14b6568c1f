"""What agents with frames send and take besides commands: frames, and reports for the leash."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from sensor_msgs.msg import TimeReference

from dsr_swarm.core.arrays import Array
from dsr_swarm.core.frames.places import frame_names
from dsr_swarm.core.frames.share import Share
from dsr_swarm.core.network import Status
from dsr_swarm.core.tick.crew import Crew, Sample
from dsr_swarm.core.tick.frames import Framing
from dsr_swarm.core.tick.leash import REPORT
from dsr_swarm.recording.frames import FRAME, LEASH
from dsr_swarm.recording.joint_state import Codec, Signal
from dsr_swarm.ros.nodes.leash_inbox import LeashInbox
from dsr_swarm.ros.nodes.outlets import LISTED, Outlets
from dsr_swarm.ros.nodes.swarm_node import SwarmNode
from dsr_swarm.ros.topics import qos
from dsr_swarm.ros.topics.progress import PROGRESS, local_origin


class FrameMail:
    """An ``Exchange``. The frames of the ``exported`` rows are heard in other processes.

    On the wall clock, a crew that missed the start of the run stands still and says nothing until
    it can take the frame from a neighbour. So does one that has heard nobody for a while.
    """

    def __init__(
        self,
        node: SwarmNode,
        crew: Crew,
        share: Share,
        framing: Framing,
        exported: Iterable[int],
        advance: Callable[[], None],
    ) -> None:
        self._node, self._crew, self._framing = node, crew, framing
        self.columns = frame_names(share.table.shape[2], len(share.table))
        self._frames = Codec(self.columns, crew.law.order), self._outlets(FRAME, exported)
        boxes = framing.leash.mailboxes if framing.leash else {}
        self._boxes, self._inbox = (
            list(boxes.values()),
            LeashInbox(node, list(boxes), self._post, advance),
        )
        if share.tether is not None:
            roots = set(range(len(crew))) - set(share.tether.children.tolist())
            self._reports = Codec(REPORT, 1), self._outlets(LEASH, roots)
        self._joined = self._lost = False
        self._start: int | None = None
        if node.lockstep:
            self._send(0)
        else:
            framing.placed = False
            self._watch = node.create_subscription(
                TimeReference, node.topic(PROGRESS), self._see_start, qos.reliable(1)
            )

    def offer(self, now: int, signal: Signal, state: Array) -> None:
        """On the wall clock, take the frame from this message if the crew is in need of one."""
        if signal.status == Status.ACTIVE and (self._lost or not self._joined):
            if self._joined or not self._in_time():
                self._framing.adopt(now, state[: self._crew.law.order])
            self._joined, self._lost = True, False
            self._framing.placed = True

    def ready(self, tick: int) -> bool:
        return self._inbox.ready(tick)

    def before(self, now: int) -> None:
        self._inbox.open(now)

    def after(self, now: int, stamp: int) -> None:
        lost = self._framing.next.stopped
        self._lost = lost is not None and bool(lost.all())
        if self._framing.placed or self._in_time():
            self._send(stamp + self._node.period)

    def _outlets(self, name: str, always: Iterable[int]) -> Outlets:
        topics = [self._node.robot_topic(robot, name) for robot in self._crew.names]
        if self._node.lockstep and len(topics) <= LISTED:  # a recording must not miss the first
            always = range(len(topics))
        return Outlets(self._node, topics, lambda _, topic: self._node.sender(topic), always)

    def _see_start(self, message: Any) -> None:
        node = self._node
        self._start = local_origin(message, node.time.now(), node.period)
        if self._start is not None:
            node.destroy_subscription(self._watch)

    def _in_time(self) -> bool:
        """Return whether the run is so young that the first frame is still the right one."""
        node = self._node
        return self._start is not None and node.time.now() - self._start <= node.network.timeout

    def _send(self, stamp: int) -> None:
        _publish(*self._frames, stamp, self._framing.next)
        if self._framing.leash is not None:
            _publish(*self._reports, stamp, self._framing.leash.next)

    def _post(self, child: int, now: int, signal: Signal, report: Array) -> None:
        self._boxes[child].receive(now, signal.stamp, signal.status, report)


def _publish(codec: Codec, outlets: Outlets, stamp: int, sent: Sample) -> None:
    for row, publisher in outlets.wanted:
        status = Status.ACTIVE
        if sent.silent is not None and sent.silent[row]:
            status = Status.SILENT
        elif sent.stopped is not None and sent.stopped[row]:
            status = Status.STOPPED
        values = np.concatenate([signal[row] for signal in sent.state]).tolist()
        publisher.publish(codec.encode(stamp, status, values))
