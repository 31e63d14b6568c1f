"""Random numbers addressed by name and tick.

A node that knows only its own name draws exactly what the simulator draws for it, in any order.
"""

import hashlib
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from dsr_swarm.core.arrays import Array


class Streams:
    """One stream of ``width`` numbers a tick for each label, from the SplitMix64 generator."""

    def __init__(self, seed: int, labels: Iterable[str], width: int) -> None:
        digests = (hashlib.blake2b(f"{seed} {label}".encode(), digest_size=8) for label in labels)
        self._keys = np.frombuffer(b"".join(d.digest() for d in digests), dtype="<u8")
        self._width = width
        self.block = max(1, min(256, 20_000 // max(1, len(self._keys) * width)))
        """How many ticks are worth drawing at once."""

    def uniform(self, first: int) -> Array:
        """Return ``(block, labels, width)`` numbers in (0, 1), for the ticks from ``first``."""
        counts = np.arange(first * self._width, (first + self.block) * self._width)
        steps = counts.astype(np.uint64).reshape(-1, 1, self._width)
        bits = self._keys[:, None] + steps * np.uint64(0x9E3779B97F4A7C15)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
        bits ^= bits >> np.uint64(31)
        numbers: Array = ((bits >> np.uint64(12)) + 0.5) / 2.0**52
        return numbers


class Draws:
    """Serves ``shape(uniform numbers)`` tick by tick, drawing them a block at a time."""

    def __init__(self, streams: Streams, shape: Callable[[Array], Any]) -> None:
        self._streams, self._shape = streams, shape
        self._block: int | None = None

    def __getitem__(self, tick: int) -> Any:
        block, row = divmod(tick, self._streams.block)
        if block != self._block:
            self._block = block
            self._values = self._shape(self._streams.uniform(block * self._streams.block))
        return self._values[row]


def gaussian_noise(seed: int, robots: Iterable[str], sizes: Array, width: int) -> Draws:
    """Return ``(robots, width)`` normal numbers a tick, with a deviation for each robot."""

    def box_muller(numbers: Array) -> Array:
        radius, turn = numbers[..., :width], numbers[..., width:]
        noise: Array = sizes[:, None] * np.sqrt(-2 * np.log(radius)) * np.cos(2 * np.pi * turn)
        return noise

    return Draws(Streams(seed, (f"noise {robot}" for robot in robots), 2 * width), box_muller)
