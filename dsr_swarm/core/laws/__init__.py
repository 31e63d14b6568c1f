"""The control laws. A new built-in law is a file here and an entry in ``LAWS``."""

from dsr_swarm.core.laws.base import Gains, Law
from dsr_swarm.core.laws.registry import BUILT_IN, LAWS, register_law

__all__ = ["BUILT_IN", "LAWS", "Gains", "Law", "register_law"]
