"""Mobile bases on rows: commands become ``cmd_vel``, and ``odom`` states."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsr_swarm.core.arena import Arena
from dsr_swarm.core.arrays import Array, Mask
from dsr_swarm.core.bodies.bases import Base
from dsr_swarm.core.bodies.driver import Driver, unguarded
from dsr_swarm.core.bodies.mishaps import Mishaps
from dsr_swarm.core.tick.crew import Sample, either
from dsr_swarm.ros.nodes.base_topics import BaseTopics
from dsr_swarm.ros.nodes.body import Bodies, Emit
from dsr_swarm.ros.nodes.joining import Joining
from dsr_swarm.ros.nodes.sim_base import ChassisRows
from dsr_swarm.ros.nodes.swarm_node import SwarmNode
from dsr_swarm.ros.topics.diagnostics import Health

_WATCH_SECONDS = 0.05


@dataclass(frozen=True)
class Fitting:
    """What some bases are. ``simulated`` ones never reach a real robot; ``inside`` the node
    simulates them itself. ``batched`` odometry is judged once a tick, and not as it arrives."""

    bases: Sequence[Base]
    starts: Array
    order: int
    arena: Arena | None
    frame: str
    simulated: bool
    inside: bool = False
    batched: bool = False


class BaseRows(Bodies):
    """Stops a robot when the guard says so, when odometry or commands go stale, and at the end.

    Staleness is judged on the steady clock: a real robot keeps rolling when ``/clock`` stalls.
    """

    KIND = "base"

    def __init__(
        self, node: SwarmNode, names: Sequence[str], mishaps: Mishaps, emit: Emit, fit: Fitting
    ) -> None:
        super().__init__(node, names, mishaps, emit)
        count, self._fit = len(names), fit
        self._driver = Driver(
            unguarded(fit.bases) if node.lockstep or fit.inside else fit.bases,
            fit.starts,
            order=fit.order,
            period=node.period,
            timeout=node.network.timeout,
            arena=fit.arena,
        )
        self._joining = Joining(node, names, fit.bases, fit.starts, fit.arena, self._driver)
        take = None if fit.inside else self._take
        self._topics = BaseTopics(
            node, names, fit.bases, take, simulated=fit.simulated, frame=fit.frame
        )
        self._chassis = (
            ChassisRows(node, names, fit.bases, fit.starts, self._take_all) if fit.inside else None
        )
        self._poses, self._stamps = np.zeros((count, 4)), np.full(count, -1)
        self._fresh, self._zero = ~self._everyone, np.zeros_like(fit.starts)
        self._stale, self._orphaned = ~self._everyone, False
        self._located = np.full(count, -(2**62))
        self._commanded = time.monotonic_ns()
        self._steered: int | None = None
        self._errors: dict[int, str] = {}
        self._sampled = False
        node.drives = not (node.lockstep or fit.inside)
        if not node.lockstep:
            node.time.every(_WATCH_SECONDS, self._watch)

    def start(self, origin: int) -> None:
        node = self._node
        self._commanded = time.monotonic_ns() + max(origin - node.time.now(), 0)
        self._joining.start(
            origin, None if self._fit.simulated or node.lockstep else self._stamps >= 0
        )
        for row in range(len(self.names) * (not self._fit.simulated)):
            self._note_error(row)
        if self._chassis is not None:
            self._chassis.start(origin)

    def tick(self, now: int) -> None:
        if self._chassis is not None:
            self._chassis.tick(now)
        elif self._fresh.any() or not self._sampled:
            self._locate(now)

    def obey(self, now: int, command: Array, stopped: "Mask | None") -> None:
        node, span = self._node, self._node.period
        self._commanded = time.monotonic_ns()
        self.ticks += 1
        if not node.lockstep:
            span = min(now - (self._steered or now - span), 4 * span)
            self._steered, stopped = now, either(stopped, self._unsafe(now))
        self._drive(now, command, self._everyone if node.halted else stopped, span)

    def stand(self) -> None:
        if not self._node.lockstep and (self._node.origin is not None or self._node.halted):
            self._drive(self._node.time.now(), self._zero, self._everyone, 0)
            if self._node.closing:
                self._topics.flush()

    def awaited(self, row: int) -> list[str]:
        awaited = []
        if self._stamps[row] < 0 and self._chassis is None:
            awaited.append(f"a message on {self._topics.odom[row]}")
        if unheard := self._topics.unheard(row):
            awaited.append(f"a subscriber of {unheard}")
        return awaited

    def health(self, row: int) -> Health:
        health = super().health(row)
        health.error = self._note_error(row)
        if not self._node.lockstep and (topic := self._topics.unheard(row)):
            health.warning = health.warning or f"nothing listens to {topic}"
        if self._fit.simulated:
            health.values["simulated"] = 1
        elif self._stamps[row] >= 0:
            for key, values in (("pose", self._poses), ("position", self._driver.state[0])):
                health.values[key] = " ".join(f"{value:.10g}" for value in values[row].tolist())
        if self._sampled:
            self._joining.remember(row, self._poses[row])
        return health

    def _halt(self, halted: bool) -> None:
        if not halted:
            self._driver.release()
        super()._halt(halted)

    def _troubles(self) -> dict[int, str]:
        reasons = self._driver.reasons()
        if self._orphaned:
            reasons = dict.fromkeys(range(len(self.names)), "its commands are stale") | reasons
        for row in np.flatnonzero(self._stale).tolist():
            reasons[row] = f"no odometry on {self._topics.odom[row]}"
        return super()._troubles() | reasons | self._errors | self._joining.refusals

    def _note_error(self, row: int) -> str:
        self._errors.pop(row, None)
        if error := self._topics.error(row):
            self._errors[row] = error
        return error

    def _take(self, row: int, stamp: int, pose: Sequence[float]) -> None:
        node = self._node
        if not (stamp or node.lockstep):  # some drivers leave it empty
            stamp = node.time.now()
        if stamp != self._stamps[row]:
            self._stamps[row], self._poses[row], self._fresh[row] = stamp, pose, True
            if not self._fit.batched:
                self._locate(stamp if node.lockstep else node.time.now())

    def _take_all(self, stamp: int, poses: Array, twists: Array) -> None:
        self._stamps[:], self._poses[:], self._fresh[:] = stamp, poses, True
        self._topics.show(stamp, poses, twists)
        self._locate(stamp)

    def _locate(self, now: int) -> None:
        node, driver, fresh = self._node, self._driver, self._fresh
        self._fresh, self._located[fresh] = ~self._everyone, time.monotonic_ns()
        stamps, caught = self._stamps.copy(), driver.caught.copy()
        accepted = driver.locate(self._run_time(now), fresh, stamps, self._poses.copy())
        if node.origin is None or now < node.origin:
            return
        joining = self._joining
        joining.check(accepted, self._poses)
        if not self._sampled:
            self._sampled = True
            if self._fit.batched:  # the first tick must not wait for the next poses
                accepted = accepted | (stamps >= 0)
            for row in range(len(self.names)):
                joining.remember(row, self._poses[row])
        held = driver.caught.copy()
        held[list(joining.refusals)] = True
        stopped = either(self._stopped, held if held.any() else None)
        # A rejected pose is no news, but that the robot is caught is, and lockstep needs its tick.
        news = fresh if node.lockstep or self._fit.inside else accepted | (fresh & driver.caught)
        if news.any():
            stamp = stamps if self._fit.batched else int(stamps[0])
            self._emit(Sample(driver.state, stamp, 0, news, stopped, self._failed(now)))
        if (driver.caught > caught).any() and not (self._fit.batched or node.lockstep):
            self.stand()

    def _run_time(self, now: int) -> int:
        origin = self._node.origin
        return now - origin if origin is not None else -1

    def _unsafe(self, now: int) -> "Mask | None":
        oldest = time.monotonic_ns() - self._node.network.timeout
        self._stale, self._orphaned = self._located < oldest, self._commanded < oldest
        unsafe = self._stale | self._orphaned
        if self._errors or self._joining.refusals:
            unsafe[[*self._errors, *self._joining.refusals]] = True
        return either(unsafe if unsafe.any() else None, self._failed(now))

    def _watch(self) -> None:
        node = self._node
        idle = time.monotonic_ns() - self._commanded > 2 * node.period
        if node.origin is None or node.time.now() < node.origin:
            self._commanded = max(self._commanded, time.monotonic_ns() - node.period)
            if self._fit.batched and self._fresh.any():
                self._locate(node.time.now())
            if node.halted:
                self.stand()
        elif idle:
            unsafe = self._unsafe(node.time.now())
            if node.halted or (unsafe is not None and unsafe.all()):
                self.stand()

    def _drive(self, now: int, command: Array, stopped: "Mask | None", span: int) -> None:
        self._stopped = stopped
        if (push := self._push(now)) is not None:
            command = command + push
        active = self._everyone if stopped is None else ~stopped
        twists = self._driver.steer(self._run_time(now), command, active, span)
        self._topics.send(twists)
        self._review()
        if self._chassis is not None:
            self._chassis.drive(now, twists)
