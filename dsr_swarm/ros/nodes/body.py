"""What plants and bases share: commands in, states out, ``halt``, and when to stand still."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from dsr_swarm.core.arrays import Array, Mask
from dsr_swarm.core.bodies.mishaps import Mishaps
from dsr_swarm.core.network import Status
from dsr_swarm.core.tick.crew import Sample
from dsr_swarm.recording.joint_state import Codec, flat
from dsr_swarm.ros.nodes.name_lock import claim
from dsr_swarm.ros.nodes.settings import BodySettings
from dsr_swarm.ros.nodes.swarm_node import ITSELF, SwarmNode
from dsr_swarm.ros.topics.diagnostics import STOPPED, Health
from dsr_swarm.scenario.names import ros_name

Emit: TypeAlias = Callable[[Sample], None]

HALTED = "halted; `dsr-swarm halt --release` lets it go on"

_CLAIMED = 200
"""So many robots of a node get a lock, each of which is an open file."""


class Bodies:
    """Bodies on rows, for a node of one robot or a fused one. They ``emit`` each new sample.

    A row that stands is marked in its samples, so that neighbours stop following it.
    """

    KIND: str

    effort: "Array | None" = None

    def __init__(self, node: SwarmNode, names: Sequence[str], mishaps: Mishaps, emit: Emit) -> None:
        self._node, self.names, self._mishaps, self._emit = node, names, mishaps, emit
        self._everyone = np.ones(len(names), dtype=bool)
        self._locks = [
            claim(f"a plant or base of {node.topic(ros_name(name))}") for name in names[:_CLAIMED]
        ]
        self._stopped: Mask | None = None
        self.reasons: dict[int, str] = {}
        self.ticks = 0
        """In lockstep, how many commands have been obeyed."""
        node.on_halt(self._halt)
        if node.lockstep:
            node.origin = 0

    def start(self, origin: int) -> None:
        """Begin the run: in lockstep at once, and otherwise when its start is known."""
        raise NotImplementedError

    def tick(self, now: int) -> None:
        """On the wall clock, emit whatever sample is due."""
        raise NotImplementedError

    def obey(self, now: int, command: Array, stopped: "Mask | None") -> None:
        """Act on the commands, which are a stop for some rows."""
        raise NotImplementedError

    def awaited(self, row: int) -> list[str]:
        """Return what a row needs before the start, and does not have."""
        return []

    def health(self, row: int) -> Health:
        """Return what one body says on ``/diagnostics``."""
        reason = self.reasons.get(row)
        return Health(STOPPED + reason if reason else "", "", {"halted": int(self._node.halted)})

    def stand(self) -> None:
        """Stop every row at once."""

    def _halt(self, halted: bool) -> None:
        if halted:
            self._stopped = self._everyone
            self.stand()
        self.reasons = self._troubles()

    def _troubles(self) -> dict[int, str]:
        """Return why rows stand, where their agents did not ask for it."""
        return dict.fromkeys(range(len(self.names)), HALTED) if self._node.halted else {}

    def _review(self) -> None:
        """Tell of any change in who stands."""
        before, self.reasons = self.reasons, self._troubles()
        if before or self.reasons:
            self._node.tell_changes(before, self.reasons, self.names)

    def _failed(self, now: int) -> "Mask | None":
        origin = self._node.origin
        return None if origin is None else self._mishaps.failed(now - origin)

    def _push(self, now: int) -> "Array | None":
        return self._mishaps.push(now - (self._node.origin or 0), self._stopped)


class BodyNode(SwarmNode):
    """The node of one body, between its agent's ``command`` and its ``state``."""

    def connect(self, settings: BodySettings, rows: Bodies, order: int) -> None:
        """Create the topics, and start the body when the run does."""
        axes, self._rows = len(settings.start), rows
        self._zero, self._commands = np.zeros((1, axes)), Codec(axes, 0, effort=True)
        self._states = Codec(axes, order, effort=rows.effort is not None)
        self._no_effort = [0.0] * axes
        self._publisher = self.sender("state")
        self.listen("command", self._take)
        if self.lockstep:
            rows.start(0)
        else:
            self.on_start(self.start, wait=settings.wait_for_start)

    def start(self, origin: int) -> None:
        """Begin on the wall clock."""
        self._rows.start(origin)

    def health(self) -> Health:
        return self._rows.health(0)

    def awaited(self) -> list[str]:
        return super().awaited() + self._rows.awaited(0)

    def close(self) -> None:
        self._rows.stand()

    def publish_state(self, sample: Sample) -> None:
        """Publish a sample. A failed robot is silent, except that lockstep needs its tick."""
        if self.lockstep or sample.silent is None:
            status = Status.ACTIVE if sample.stopped is None else Status.STOPPED
            status = status if sample.silent is None else Status.SILENT
            effort, stamp = self._rows.effort, sample.stamp
            values = flat(sample.state if effort is None else [*sample.state, effort])
            self._publisher.publish(self._states.encode(stamp, status, values))
            if self.gatherer is not None:
                padded = values + self._no_effort if effort is None else values
                self.gatherer.state(self.token, stamp, status, padded)

    def _take(self, data: Any) -> None:
        signal = self._commands.decode(data)
        if signal is None or (self.lockstep and signal.stamp != self._rows.ticks * self.period):
            self.invalid += 1
        elif self.origin is not None:
            now = signal.stamp if self.lockstep else self.time.now()
            if signal.status == Status.ACTIVE:
                self._rows.obey(now, self._commands.array(signal)[0], None)
            else:
                self._rows.obey(now, self._zero, ITSELF)
