"""The integrator chain z⁽ʳ⁾ = u under an input that is held constant."""

from functools import lru_cache
from math import comb, factorial
from typing import Any

from dsr_swarm.core.arrays import Array, State
from dsr_swarm.core.timing import SECOND


@lru_cache(maxsize=256)
def taylor(order: int, span: int) -> tuple[float, ...]:
    """Return tᵏ/k! for k = 0…order, where t is ``span`` nanoseconds in seconds."""
    return tuple((span / SECOND) ** k / factorial(k) for k in range(order + 1))


def advance(state: State, command: Array, span: Any) -> list[Array]:
    """Return the exact state after ``command`` has acted for ``span`` nanoseconds.

    ``span`` is one number, or a column with one for each row.
    """
    order = len(state)
    if order == 1:
        moved = command * (span / SECOND)
        moved += state[0]
        return [moved]
    steps = (taylor if isinstance(span, int) else taylor.__wrapped__)(order, span)
    advanced = []
    for k in range(order):
        value = steps[order - k] * command
        for j in range(k + 1, order):
            value += steps[j - k] * state[j]
        value += state[k]
        advanced.append(value)
    return advanced


def binomial(alpha: float, order: int) -> tuple[float, ...]:
    """Return a_0…a_r of (s + α)ʳ = Σ a_k sᵏ.

    >>> binomial(3.0, 2)
    (9.0, 6.0, 1.0)
    """
    return tuple(comb(order, k) * alpha ** (order - k) for k in range(order + 1))
