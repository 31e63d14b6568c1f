"""The ``base`` node: one mobile base, between its agent and its robot."""

import numpy as np

from dsr_swarm.core.bodies.bases import Base
from dsr_swarm.ros.nodes.base_rows import BaseRows, Fitting
from dsr_swarm.ros.nodes.body import BodyNode
from dsr_swarm.ros.nodes.settings import BaseSettings
from dsr_swarm.scenario.base_spec import build_base
from dsr_swarm.scenario.space import build_arena


class BaseAdapter(BodyNode):
    """One base, which publishes a state for each pose that it trusts."""

    SETTINGS = BaseSettings

    def set_up(self, settings: BaseSettings) -> None:
        axes = len(settings.start)
        fit = Fitting(
            [build_base(settings.base, Base(), axes, ("base",))],
            np.array([settings.start]),
            settings.order,
            build_arena(settings.arena, axes),
            settings.frame or "map",
            settings.simulated,
        )
        mishaps = settings.mishaps(self.robot, self.period)
        self.connect(
            settings, BaseRows(self, [self.robot], mishaps, self.publish_state, fit), fit.order
        )
