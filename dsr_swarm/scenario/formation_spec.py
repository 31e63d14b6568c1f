"""The ``formation`` section."""

from typing import Annotated

from dsr_swarm.core.formations import FORMATIONS
from dsr_swarm.scenario.fields import Positive, Section, one_of


class FormationSpec(Section):
    """``formation``."""

    kind: Annotated[str, one_of(FORMATIONS)] | None = None
    spacing: Positive = 1.0
    safe_distance: Positive | None = None
    avoid: bool | None = None
