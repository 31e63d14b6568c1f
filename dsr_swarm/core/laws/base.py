"""What every law provides.

A law has two halves. Its listener turns the states of a neighbour j into one value v_j. Its
controller turns Σ w_ij v_j + b_i · drive, over the links that are up, into the command. Both work
on arrays of rows, so an agent and the simulator run the same code.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from dsr_swarm.core.arrays import Array, Mask, State, combine
from dsr_swarm.core.buffer import DelayBuffer, HistoryFactory, Stamp
from dsr_swarm.core.chain import binomial


@dataclass(frozen=True)
class Gains:
    """α in 1/s, β, τ in seconds, and the filter's cutoff Ω in rad/s.

    ``predict`` is the predictor's time constant, and ``lag`` the age to assume, both in seconds.
    """

    alpha: float
    beta: float | None = None
    tau: float | None = None
    omega: float | None = None
    predict: float | None = None
    lag: float | None = None


@dataclass(frozen=True)
class Equation:
    """A law in continuous time, as a linear delay equation.

    Each robot has a state ξ: its output, the r − 1 derivatives, then any filter states. Index m of
    each array is the tap on ξ(t − m · delay). With G = diag(``Law.scale(d)``) K,

        ξ_i' = Σ_m dynamics[m] ξ_i(t − m · delay) + e_r u_i
        U    = Σ_m (ξ(t − m · delay) local[m] − G ξ(t − m · delay) coupled[m]) + G 1 ``drive``

    where drive = Σ_k ``source[k]`` z_s⁽ᵏ⁾. ``delay`` is in seconds, and zero with a single tap.
    """

    delay: float
    dynamics: Array
    local: Array
    coupled: Array
    source: tuple[float, ...]


class Listener(Protocol):
    """Follows the states of neighbours, one in each row."""

    def hear(self, stamp: Stamp, state: State) -> Array:
        """Take the newest states and return their values v. A row may repeat its last sample."""

    def forget(self, rows: Mask) -> None:
        """Start some rows afresh."""


class Controller(Protocol):
    """Commands robots, one in each row."""

    def weigh(self, degrees: Array) -> None:
        """Set d_i, the summed weight of the links that are up, as a positive column."""

    def command(self, stamp: int, state: State, heard: Array) -> Array:
        """Return u for the robots' own present state. It may overwrite ``heard``."""


class Law(ABC):
    """A law for plants of relative degree ``order``, sampled every ``period`` nanoseconds."""

    requires: ClassVar[tuple[str, ...]] = ()
    """The gains besides α that a scenario must give."""

    broadcast: ClassVar[bool] = False
    """Whether every robot hears the source, and no neighbour."""

    predicts: ClassVar[bool] = False
    """Whether its listener gives goals, which ``predict`` can lead."""

    memory: int = 0
    """How many nanoseconds of past states the law reads."""

    filter_poles: tuple[float, ...] = ()
    """The poles, per tick, of any recursive filter in the listener and the controller."""

    def __init__(self, gains: Gains, order: int, period: int) -> None:
        self.gains, self.order, self.period = gains, order, period
        self.feedback = binomial(gains.alpha, order)[:-1]
        """The coefficients of y = Σ_{k<r} a_k z⁽ᵏ⁾."""

    @property
    def leads(self) -> bool:
        """Whether prediction is on."""
        return self.predicts and self.gains.predict is not None

    def drive(self, reference: State) -> Array:
        """Return z* = Σ_{k≤r} a_k z_s⁽ᵏ⁾ from the source and its first r derivatives."""
        return combine((*self.feedback, 1.0), reference)

    def scale(self, degrees: Array) -> Array:
        """Return the gain that each robot puts on its row of K."""
        return np.ones_like(degrees)

    @abstractmethod
    def listener(self, history: HistoryFactory = DelayBuffer) -> Listener:
        """Return a listener that has heard nothing yet."""

    @abstractmethod
    def controller(self) -> Controller:
        """Return a controller with no past."""

    @abstractmethod
    def equation(self) -> Equation:
        """Return the delay equation that the sampled law tends to as the period shrinks."""

    def _blank_taps(self, taps: int, filters: int = 0) -> tuple[Array, Array]:
        """Return the bare chain's ``dynamics``, and the taps that give y."""
        size = self.order + filters
        dynamics, y = np.zeros((taps, size, size)), np.zeros((taps, size))
        dynamics[0, : self.order, : self.order] = np.eye(self.order, k=1)
        y[0, : self.order] = binomial(self.gains.alpha, self.order)[:-1]
        return dynamics, y
