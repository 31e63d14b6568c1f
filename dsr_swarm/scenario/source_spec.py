"""What every kind of ``source`` section provides."""

from abc import abstractmethod

from dsr_swarm.core.sources import Source
from dsr_swarm.scenario.fields import Section


class SourceSpec(Section):
    """What the kinds of source have in common."""

    kind: str

    @abstractmethod
    def build(self) -> Source:
        """Return the signal."""
