"""The control laws. A new law is a file here and an entry in ``LAWS``."""

from dsr_swarm.core.laws.base import Gains, Law
from dsr_swarm.core.laws.consensus import Consensus
from dsr_swarm.core.laws.dsr import Dsr
from dsr_swarm.core.laws.dsr_local import DsrLocal
from dsr_swarm.core.laws.ideal import Ideal

__all__ = ["LAWS", "Gains", "Law"]

LAWS: dict[str, type[Law]] = {
    "consensus": Consensus,
    "dsr": Dsr,
    "dsr_local": DsrLocal,
    "ideal": Ideal,
}
