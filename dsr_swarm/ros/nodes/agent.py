"""The ``agent`` node: hears its robot and its neighbours, and publishes the command."""

import numpy as np

from dsr_swarm.core.arrays import Array, Mask
from dsr_swarm.core.avoid_rules import Avoid
from dsr_swarm.core.network import SOURCE, Status
from dsr_swarm.core.tick.crew import Crew, Sample
from dsr_swarm.core.tick.hear.links import Hearing
from dsr_swarm.core.tick.pilot import Pilot
from dsr_swarm.recording.joint_state import Codec
from dsr_swarm.ros.nodes.agents import Agents
from dsr_swarm.ros.nodes.settings import AgentSettings
from dsr_swarm.ros.nodes.swarm_node import ITSELF, SwarmNode
from dsr_swarm.ros.topics.diagnostics import Health
from dsr_swarm.scenario.problems import FieldError
from dsr_swarm.scenario.timing import build_law


class Agent(SwarmNode):
    """A crew of one, which knows only its own row of the graph."""

    SETTINGS = AgentSettings

    def set_up(self, settings: AgentSettings) -> None:
        self._axes = len(settings.offset)
        self._states, self._commands = (
            Codec(self._axes, settings.order),
            Codec(self._axes, 0, effort=True),
        )
        self._own_stamp: int | None = None
        self.listen("state", self._take)
        crew = self._crew(settings)
        pilot = Pilot(crew, Hearing(), Avoid.from_text(settings.avoid) if settings.avoid else None)
        self._agents = Agents(self, crew, pilot, self._issue, [0])
        self._publisher = self.sender("command")
        if not self.lockstep:
            self.on_tick(self._act, phase=self.period // 2)

    def health(self) -> Health:
        return self._agents.health(0)

    def close(self) -> None:
        if not self.lockstep:
            self._issue(self.time.now(), np.zeros((1, self._axes)), ITSELF)

    def _take(self, data: bytes) -> None:
        signal = self._states.decode(data)
        if signal is None:
            self.invalid += 1
            return
        now, age = signal.stamp, 0
        if not self.lockstep:
            if signal.stamp == self._own_stamp:
                return  # a repeat, or a stalled clock: either way no news of where the robot is
            self._own_stamp, now = signal.stamp, self.time.now()
            age = self.age(now, signal.stamp)
            if self.origin is None:
                self.origin = min(self.memory.origin or now, now - age)
            now -= self.origin
        stopped = ITSELF if signal.status == Status.STOPPED else None
        silent = ITSELF if signal.status == Status.SILENT else None
        state = self._states.array(signal)
        self._agents.sense(now, Sample(state, signal.stamp, age, True, stopped, silent))

    def _act(self, now: int) -> None:
        if self.origin is not None:
            self._agents.act(now - self.origin, now)

    def _issue(self, stamp: int, command: Array, stopped: "Mask | None") -> None:
        status = Status.ACTIVE if stopped is None else Status.STOPPED
        values = command[0].tolist()
        self._publisher.publish(self._commands.encode(stamp, status, values))
        if self.gatherer is not None:
            self.gatherer.command(self.token, stamp, status, values)

    def _crew(self, settings: AgentSettings) -> Crew:
        heard, axes = settings.neighbours, self._axes
        count = len(heard)
        weights = settings.weights or [1.0] * count
        offsets = settings.neighbour_offsets or [0.0] * (count * axes)
        if not count and not settings.pin:
            problem = "is empty and pin is 0, so this robot would hear nobody"
            raise FieldError(("neighbours",), problem)
        if len({*heard, SOURCE}) <= count:
            raise FieldError(("neighbours",), "needs distinct robots; use pin for the source")
        if len(weights) != count:
            raise FieldError(("weights",), f"needs one number for each of the {count} neighbours")
        if len(offsets) != count * axes:
            raise FieldError(("neighbour_offsets",), f"needs {axes} numbers for each neighbour")
        if not set(settings.on_cycle) <= set(heard):
            raise FieldError(("on_cycle",), "may name only robots that are among the neighbours")
        return Crew(
            (self.robot,),
            tuple(heard),
            np.arange(count) + 1,
            np.zeros(count, dtype=np.int64),
            np.array(weights),
            np.array([name in settings.on_cycle for name in heard], dtype=bool),
            np.array([settings.pin]),
            np.reshape([*settings.offset, *offsets], (-1, axes)),
            None if settings.max_input is None else np.array([[settings.max_input]]),
            tuple(settings.faults.build(self.robot)),
            self.network,
            build_law(settings.law, settings.order, self.period),
            share=settings.frames.build(count, axes) if settings.frames else None,
        )
