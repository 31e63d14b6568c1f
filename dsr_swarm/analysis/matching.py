"""The search for the α with which a step settles in a given time, for ``tune`` and ``compare``."""

import math
from collections.abc import Callable
from dataclasses import replace

from scipy.special import gammainccinv

from dsr_swarm.core.measures.cohesion import BAND
from dsr_swarm.core.result import Metrics
from dsr_swarm.core.timing import SECOND
from dsr_swarm.scenario.swarm import Swarm
from dsr_swarm.simulation.blocks import measure
from dsr_swarm.simulation.sampled import sampled_blocks

_TRIALS = 16


def ideal_span(order: int) -> float:
    """Return α times the settling time of a robot that hears the source.

    >>> round(ideal_span(1), 1), round(ideal_span(2), 1)
    (3.9, 5.8)
    """
    return float(gammainccinv(order, BAND))


def run_for(swarm: Swarm, seconds: float) -> Metrics:
    """Simulate a swarm for another time than its scenario's."""
    swarm = replace(swarm, ticks=math.ceil(round(seconds * SECOND / swarm.period, 6)))
    return measure(swarm, sampled_blocks(swarm))


def match(
    attempt: Callable[[float], Metrics | None],
    alpha: float,
    earliest: float,
    latest: float,
    *,
    persist: bool = False,
) -> dict[float, Metrics]:
    """Search from ``alpha`` until a step settles within two times; return the steps seen, by α.

    ``attempt`` simulates the step under an α, or returns None where that α is too high. Each next
    α is scaled by how late the last step was, within the bracket of those too slow and too quick.
    Unless it is to ``persist``, the search gives up where the first α is too high, or three
    attempts gain nothing.
    """
    aim, seen = (earliest + latest) / 2, {}
    slow, quick, before = 0.0, math.inf, math.inf
    misses, in_time = 0, False
    for trial in range(_TRIALS):
        alpha = float(f"{alpha:.4g}")
        step = attempt(alpha)
        if step is None or step.status == "diverged":
            if not slow and (not persist or trial > 3):
                break
            quick, misses, factor = alpha, misses + 1, 0.25
        else:
            seen[alpha], took = step, step.settling_time
            if took is not None and (earliest <= took <= latest or not took):
                break
            if took is not None and took < earliest:
                quick, in_time = alpha, True
            else:
                slow = alpha
                misses += not in_time and (took is None or took > 0.995 * before)
            factor = 3.0 if took is None else max(took / aim, 0.1)
            if took and not in_time and before < math.inf:  # lag, which α does not shorten
                factor **= 3 if factor < 1.2 else 1
            before = took or math.inf
        near = in_time or before < 1.2 * aim
        if (misses == 3 and not persist) or quick < (1.002 if near else 1.1) * slow:
            break
        alpha *= factor
        if not slow < alpha < quick:
            alpha = math.sqrt(slow * quick)
    return seen
