"""The reference signals that pinned robots hear."""

from dsr_swarm.core.sources.base import Source
from dsr_swarm.core.sources.path import Path
from dsr_swarm.core.sources.ramp import Ramp
from dsr_swarm.core.sources.sine import Sine
from dsr_swarm.core.sources.step import Step

__all__ = ["Path", "Ramp", "Sine", "Source", "Step"]
