"""The ``monitor`` node: starts the run, measures it, records it, and gives the result."""

import json
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from rclpy.duration import Duration
from sensor_msgs.msg import TimeReference
from std_msgs.msg import String

from dsr_swarm.core.arrays import Array, lengths
from dsr_swarm.core.errors import RunError, listing
from dsr_swarm.core.trajectory import Trajectory
from dsr_swarm.recording.folder import BAG, Recorder, claim_folder
from dsr_swarm.ros.monitor.display import Live
from dsr_swarm.ros.monitor.incidents import Incidents
from dsr_swarm.ros.monitor.pacing import Lockstep, Pacing, WallClock
from dsr_swarm.ros.monitor.subscriptions import Hearing
from dsr_swarm.ros.nodes.goals import GOAL
from dsr_swarm.ros.nodes.settings import WINDOW, MonitorSettings
from dsr_swarm.ros.nodes.swarm_node import SwarmNode
from dsr_swarm.ros.topics import qos
from dsr_swarm.ros.topics.diagnostics import Health
from dsr_swarm.ros.topics.progress import PROGRESS, RESULT, progress_message
from dsr_swarm.scenario.scenario import load

_WATCH_SECONDS = 0.1
_FLUSH_EVERY = 5
"""The bag is flushed at every fifth watch, since each flush makes a chunk of its own."""


class Monitor(SwarmNode):
    """It hears every state and command, and the reference."""

    SETTINGS = MonitorSettings

    def set_up(self, settings: MonitorSettings) -> None:
        scenario = load(settings.scenario)
        swarm = self._run = scenario.swarm.steerable(not self.lockstep)
        self.period, self.network = swarm.period, swarm.network
        self._recorder = bag = None
        if settings.out:
            claim_folder(Path(settings.out), overwrite=settings.overwrite)
            self._recorder = Recorder(Path(settings.out), scenario, settings.clock)
            bag = Path(settings.out) / BAG
        self._cohesion = swarm.cohesion()
        self._expected = self._cohesion.counted
        self._hearing = Hearing(self, swarm, bag, self._tick_complete, fuse=settings.fuse)
        self._incidents = Incidents(self, swarm, self._hearing)
        pacing = Lockstep if self.lockstep else WallClock
        self._pacing: Pacing = pacing(self, swarm, self._hearing, settings.patience)
        self._live = Live(self, swarm, self._cohesion, scenario.spec.frame)
        self._latest: Trajectory | None = None
        self._watches, self._closed = 0, False
        self._progress = self.create_publisher(TimeReference, PROGRESS, qos.reliable(1))
        self._result = self.create_publisher(String, RESULT, qos.latched(1))
        self.time.every(_WATCH_SECONDS, lambda: self._guarded(self._watch))
        self.memory.watch(GOAL, lambda goal: self._steer(np.array(goal)))
        if self.lockstep:
            self.memory.begin()

    def health(self) -> Health:
        return self._live.health()

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            self._guarded(self._measure)
            self._guarded(lambda: self._end("interrupted"))
            self._result.wait_for_all_acked(Duration(seconds=1))

    def _guarded(self, work: Callable[[], None]) -> None:
        if self.result is None:
            try:
                work()
            except RunError as error:
                self._end("failed", str(error))

    def _tick_complete(self, tick: int) -> None:
        if tick >= min(self._hearing.timeline.done + WINDOW // 2, self._run.ticks):
            self._guarded(self._measure)

    def _watch(self) -> None:
        errors = self._hearing.roster.errors()
        if errors and (self.lockstep or self.origin is None):  # a late robot must not end the run
            raise RunError(listing(errors, 2))
        self._pacing.watch()
        self._measure()
        if self._latest is not None:
            self._live.show(self._latest)
        self._watches += 1
        if self._watches % _FLUSH_EVERY == 0 and not self.lockstep:
            self._incidents.watch_ticks()
        if self._hearing.bag is not None and self._watches % _FLUSH_EVERY == 0:
            self._hearing.bag.flush()

    def _measure(self) -> None:
        timeline = self._hearing.timeline
        last, formation = timeline.last, self._run.formation
        if (block := timeline.take(self._pacing.settled())) is not None:
            if formation and timeline.last is not None and np.any(timeline.last != last):
                places = formation.places(timeline.last[None])[0]
                self._cohesion.retarget(places, float(lengths(places - timeline.positions).max()))
            if not self.interrupted():
                self._count_moving_robots()
            block = block[: self._cohesion.add(block)]
            self._latest = block if len(block) else self._latest
            if len(efforts := self._hearing.take_efforts()):
                self._cohesion.add_effort(efforts)
            if self._recorder is not None:
                self._recorder.write(block)
        if self._cohesion.diverged or (timeline.finished and self._pacing.may_end()):
            self._end("finished")
        else:
            self._progress.publish(progress_message(self.origin, self._pacing.now()))

    def _count_moving_robots(self) -> None:
        still = self._pacing.stopped()
        self._incidents.see(still)
        self._cohesion.counted = self._expected & ~still

    def _steer(self, goal: Array) -> None:
        places = self._hearing.timeline.positions - self._run.offsets
        self._cohesion.retarget(goal, float(lengths(goal - places.mean(axis=0))))

    def _end(self, status: str, error: str = "") -> None:
        roster = self._hearing.roster
        warnings = [*self._pacing.warnings, *(text for text in roster.errors() if not error)]
        warnings += [*self.memory.notes(), *self._incidents.warnings()]
        metrics = self._cohesion.metrics(status, warnings, self._incidents.stop_reasons())
        if self._hearing.timeline.first:
            metrics = replace(
                metrics, deviation=None, normalized_deviation=None, settling_time=None
            )
        totals = roster.totals()
        totals["invalid_messages"] += self.invalid
        result = {**metrics.to_dict(), **totals, **({"error": error} if error else {})}
        if self._recorder is not None and self._hearing.bag is not None:
            for write in (self._hearing.bag.close, partial(self._recorder.finish, result)):
                try:
                    write()
                except RunError as failure:
                    result |= {"status": "failed", "error": error or str(failure)}
        self.result = result
        self._result.publish(String(data=json.dumps(result)))
