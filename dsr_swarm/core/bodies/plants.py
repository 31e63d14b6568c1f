"""Simulated plants in output-tracking form: z⁽ʳ⁾ = u, with any internal dynamics beside it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np

from dsr_swarm.core.arrays import Array, Mask, State
from dsr_swarm.core.chain import advance
from dsr_swarm.core.randomness import gaussian_noise
from dsr_swarm.core.timing import SECOND


class Bodies(Protocol):
    """What the simulator moves: one robot in each row, in world coordinates."""

    effort: "Array | None"
    """The physical input over the last step, where it differs from the command."""

    @property
    def caught(self) -> "Mask | None":
        """The rows that a guard holds."""

    def reasons(self) -> dict[int, str]:
        """Return why it holds them."""

    def measure(self, tick: int) -> State:
        """Return the state as the sensors give it. Later steps leave it unchanged."""

    def step(self, command: Array, span: int, push: "Array | None" = None) -> None:
        """Hold a command for ``span`` nanoseconds, with any disturbance added to it."""

    def halt(self, rows: Mask) -> None:
        """Stop some robots. A zero command then keeps them still."""


@dataclass(frozen=True)
class Plant:
    """A minimum-phase transfer function, highest power first, with its limit and noise.

    ``max_input`` bounds u on each axis. ``noise`` is the standard deviation added to the output
    and to each of its measured derivatives.
    """

    numerator: tuple[float, ...]
    denominator: tuple[float, ...]
    max_input: float | None = None
    noise: float = 0.0

    @classmethod
    def chain(cls, order: int, max_input: float | None = None, noise: float = 0.0) -> "Plant":
        """Return the integrator chain 1/sʳ."""
        return cls((1.0,), (1.0,) + (0.0,) * order, max_input, noise)

    @property
    def order(self) -> int:
        """The relative degree r."""
        return len(self.denominator) - len(self.numerator)

    @property
    def is_chain(self) -> bool:
        """Whether the command is the physical input itself."""
        return self.numerator == self.denominator[:1] and not any(self.denominator[1:])


class Plants:
    """:class:`Bodies` for robots that each have a plant, all of one relative degree.

    >>> plants = Plants([Plant.chain(2)], np.zeros((1, 1)), ["r1"], seed=0)
    >>> plants.step(np.ones((1, 1)), SECOND)
    >>> [value.item() for value in plants.measure(1)]
    [0.5, 1.0]
    """

    caught = None

    def __init__(
        self, plants: Sequence[Plant], starts: Array, names: Sequence[str], seed: int
    ) -> None:
        order = plants[0].order
        self._state = [starts.copy()] + [np.zeros_like(starts) for _ in range(order - 1)]
        self.limits = input_limits(plants)
        kinds, self._noise = _kinds(plants), None
        if any(plant.noise for plant in kinds):
            sizes = np.array([plant.noise for plant in plants])
            self._noise = gaussian_noise(seed, names, sizes, order * starts.shape[1])
        groups: dict[tuple[tuple[float, ...], tuple[float, ...]], list[int]] = {}
        for row, plant in enumerate(() if all(plant.is_chain for plant in kinds) else plants):
            groups.setdefault((plant.numerator, plant.denominator), []).append(row)
        self._internals = [
            _Internal(plants[rows[0]], rows, starts)
            for rows in groups.values()
            if not plants[rows[0]].is_chain
        ]
        self.effort = np.zeros_like(starts) if self._internals else None

    def measure(self, tick: int) -> State:
        if self._noise is None:
            return self._state
        rows, axes = self._state[0].shape
        noise = self._noise[tick].reshape(rows, -1, axes)
        return [value + noise[:, k] for k, value in enumerate(self._state)]

    def reasons(self) -> dict[int, str]:
        return {}

    def step(self, command: Array, span: int, push: "Array | None" = None) -> None:
        command = saturate(command, self.limits)
        if push is not None:
            command = command + push
        if self._internals:
            self.effort = np.zeros_like(command)
            for internal in self._internals:
                self.effort[internal.rows] = internal.step(self._state, command, span)
        self._state = advance(self._state, command, span)

    def halt(self, rows: Mask) -> None:
        position, *motion = self._state
        self._state = [position] + [np.where(rows[:, None], 0.0, value) for value in motion]


def input_limits(plants: Sequence[Plant]) -> "Array | None":
    """Return the column of the plants' input limits, or None if none has one."""
    if not any(plant.max_input for plant in _kinds(plants)):
        return None
    return np.array([[plant.max_input or np.inf] for plant in plants])


def _kinds(plants: Sequence[Plant]) -> Sequence[Plant]:
    """Return just one plant if all are the same, which spares a large swarm its loops."""
    return plants[:1] if plants.count(plants[0]) == len(plants) else plants


def saturate(command: Array, limits: "Array | None") -> Array:
    """Clip each axis of a command to its robot's limit."""
    return command if limits is None else np.minimum(np.maximum(command, -limits), limits)


class _Internal:
    """The zero dynamics of b(s)/a(s), for the robots that share it.

    With a = Q b + R, the internal state obeys b(s) η = z, and the physical input that makes
    z⁽ʳ⁾ = u is Q(s) z + R(s) η. Here z is the distance from the start, where the plant rests.
    """

    def __init__(self, plant: Plant, rows: list[int], starts: Array) -> None:
        from scipy.linalg import expm  # only here, so that plain chains start quickly

        self.rows, self._expm = rows, expm
        self._starts = starts[rows]
        zeros, order = len(plant.numerator) - 1, plant.order
        quotient = np.polydiv(plant.denominator, plant.numerator)[0]
        remainder = np.array(plant.denominator) - np.convolve(quotient, plant.numerator)
        self._to_effort = np.concatenate([remainder[::-1][:zeros], quotient[::-1]])
        self._flow = np.eye(zeros + order + 1, k=1)  # of η and its derivatives, the chain, and u
        if zeros:
            rising = np.array(plant.numerator[::-1]) / plant.numerator[0]
            self._flow[zeros - 1, : zeros + 1] = [*-rising[:-1], 1 / plant.numerator[0]]
        self._eta = np.zeros((zeros, *self._starts.shape))
        self._transition = lru_cache(maxsize=64)(self._exponential)

    def step(self, state: State, command: Array, span: int) -> Array:
        """Advance η exactly, and return the physical input at the start of the step."""
        chain = np.array([value[self.rows] for value in (*state, command)])
        chain[0] -= self._starts
        whole = np.concatenate([self._eta, chain])
        self._eta = np.tensordot(self._transition(span), whole, 1)
        return np.tensordot(self._to_effort, whole, 1)

    def _exponential(self, span: int) -> Array:
        transition: Array = self._expm(self._flow * (span / SECOND))[: len(self._eta)]
        return transition
