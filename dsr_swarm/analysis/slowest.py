"""The slowest mode of the sampled swarm."""

import math

from dsr_swarm.analysis.delays import mean_delay
from dsr_swarm.analysis.judge import WORK
from dsr_swarm.analysis.layout import Layout
from dsr_swarm.analysis.margins import Margin
from dsr_swarm.analysis.sampled import Loop
from dsr_swarm.analysis.winding import Budget, UndecidedError
from dsr_swarm.core.laws import Law
from dsr_swarm.core.timing import SECOND
from dsr_swarm.scenario.swarm import Swarm

_SLOWEST = 1e-12
"""The least decay in a tick that rounding lets one tell from none."""


def slowest_mode(swarm: Swarm, layout: Layout) -> Margin | None:
    """Return the longest time constant of a stable swarm, in seconds and to 1%, at its mean delay.

    Unless it is ``sharp``, it is only known that no mode is slower.
    """
    law, holding = swarm.law, layout.holding(swarm.law)
    modes = [_time_constant(layout, law, mean_delay(swarm))]
    if law.leads and not layout.cyclic_links.all():
        modes.append(Margin(law.gains.predict or 0.0, sharp=True))
    if holding:
        modes.append(_time_constant(*holding, 0))
    known = [mode for mode in modes if mode]
    return max(known, key=lambda mode: mode.value) if len(known) == len(modes) else None


def _time_constant(layout: Layout, law: Law, delay: float) -> Margin | None:
    """Shrink the unit circle until a root lies outside it."""
    step = law.period / SECOND
    low, high, sure = 0.0, math.inf, math.inf
    decay = min(0.97 * law.gains.alpha * step, 0.5)
    try:
        loop = Loop(layout, law, Budget(WORK))
    except UndecidedError:
        return None
    while high > 1.01 * low and _SLOWEST < decay < 20:
        try:
            quicker = loop.quicker_than(decay, delay)
            sure = sure if quicker else decay
        except UndecidedError:  # also close to a multiple root
            quicker = False
        low, high = (decay, high) if quicker else (low, decay)
        decay = high / 8 if not low else 2 * low if math.isinf(high) else math.sqrt(low * high)
    return Margin(step / low, sharp=sure < 1.1 * low) if low else None
