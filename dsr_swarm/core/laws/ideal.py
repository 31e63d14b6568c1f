"""The yardstick: every robot hears the source."""

from dsr_swarm.core.arrays import Array, State
from dsr_swarm.core.laws.consensus import Consensus
from dsr_swarm.core.laws.linear import LinearLaw


class Ideal(Consensus):
    """u_i = z* − y_i, which is consensus with feed-forward on a graph of pins alone."""

    broadcast = True

    def drive(self, reference: State) -> Array:
        return LinearLaw.drive(self, reference)
