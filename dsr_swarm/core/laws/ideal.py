"""The yardstick: every robot hears the source."""

from dsr_swarm.core.arrays import Array, State
from dsr_swarm.core.laws.base import Law
from dsr_swarm.core.laws.consensus import Consensus


class Ideal(Consensus):
    """u_i = z* − y_i, which is consensus with feed-forward on a graph of pins alone."""

    broadcast = True

    def drive(self, reference: State) -> Array:
        return Law.drive(self, reference)
