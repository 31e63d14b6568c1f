"""What every law provides.

A law has two halves. Its listener turns the states of a neighbour j into one value v_j. Its
controller turns Σ w_ij v_j + b_i · drive, over the links that are up, into the command. Both work
on arrays of rows, so an agent and the simulator run the same code. A law that gives
neither gets both from its methods ``value`` and ``command``.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, ClassVar, Protocol

import numpy as np

from dsr_swarm.core.arrays import Array, Mask, State
from dsr_swarm.core.buffer import DelayBuffer, HistoryFactory, Stamp
from dsr_swarm.core.chain import binomial
from dsr_swarm.core.errors import InputError
from dsr_swarm.core.laws.simple import (
    Motion,
    Robot,
    SimpleController,
    SimpleListener,
    call,
    source_motion,
)
from dsr_swarm.core.timing import SECOND, nanoseconds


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
    own: Mapping[str, float] = field(default_factory=dict, hash=False)
    """The gains of a user's law, which also read as attributes."""

    def updated(self, gains: Mapping[str, float]) -> "Gains":
        """Return a copy with some gains changed, which may be a law's own."""
        usual: dict[str, Any] = {name: gains[name] for name in GAINS if name in gains}
        own = {name: gain for name, gain in gains.items() if name not in usual}
        return replace(self, **usual, own={**self.own, **own})

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> float:
            if name not in vars(self).get("own", ()):
                raise AttributeError(f"there is no gain {name!r}; add it to the law's defaults")
            return self.own[name]


GAINS = tuple(field.name for field in fields(Gains) if field.name != "own")
"""The gains that every ``law`` section has."""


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


class Law:
    """A law for plants of relative degree ``order``, sampled every ``period`` nanoseconds.

    For one of your own, write :meth:`command` and perhaps :meth:`value` on NumPy arrays with a row
    for each robot, and pass the class to :func:`register_law`. This one is consensus, bounded:

    >>> class Bounded(Law):
    ...     defaults = {"limit": 0.5}
    ...     def command(self, robot, heard):
    ...         pull = self.gains.alpha * (heard - robot.degree * robot.position)
    ...         return np.clip(pull, -self.gains.limit, self.gains.limit)
    """

    defaults: ClassVar[Mapping[str, float]] = {}
    """The gains that a scenario may give, with their values if it does not."""

    linear: ClassVar[bool] = False
    """Whether it is linear and does not change with time, so that ``check`` can judge it."""

    requires: ClassVar[tuple[str, ...]] = ()
    """The gains besides α that a scenario must give."""

    broadcast: ClassVar[bool] = False
    """Whether every robot hears the source, and no neighbour."""

    predicts: ClassVar[bool] = False
    """Whether its listener gives goals, which ``predict`` can lead."""

    memory: int
    """How many nanoseconds of past states the law reads."""

    filter_poles: tuple[float, ...] = ()
    """The poles, per tick, of any recursive filter in the listener and the controller."""

    def __init__(self, gains: Gains, order: int, period: int) -> None:
        left = {name: x for name, x in self.defaults.items() if getattr(gains, name, None) is None}
        self.gains, self.order, self.period = gains.updated(left), order, period
        self.memory = max(nanoseconds(self.gains.tau or 0.0), period)
        self.feedback = binomial(gains.alpha, order)[:-1]
        """The coefficients of y = Σ_{k<r} a_k z⁽ᵏ⁾."""

    @property
    def leads(self) -> bool:
        """Whether prediction is on."""
        return self.predicts and self.gains.predict is not None

    @property
    def delay(self) -> float:
        """How old ``past`` is, in seconds: τ, and at least one tick."""
        return self.memory / SECOND

    @property
    def has_equation(self) -> bool:
        """Whether :meth:`equation` gives one."""
        return type(self).equation is not Law.equation

    @classmethod
    def own_gains(cls) -> list[str]:
        """Return the gains that it adds to the ``law`` section."""
        return [gain for gain in (*cls.requires, *cls.defaults) if gain not in GAINS]

    def value(self, robot: Motion) -> Array:
        """Return what neighbours, or the source, add to ``heard``: by default their position."""
        return robot.position

    def command(self, robot: Robot, heard: Array) -> Array:
        """Return the input u, given ``heard`` = Σ_j w_ij value(j) + b_i value(source)."""
        raise NotImplementedError

    def drive(self, reference: State) -> Array:
        """Return the value of the source, from it and its first r derivatives."""
        return call(self.value, source_motion(reference, self.memory))

    def scale(self, degrees: Array) -> Array:
        """Return the gain that each robot puts on its row of K."""
        return np.ones_like(degrees)

    def listener(self, history: HistoryFactory = DelayBuffer) -> Listener:
        """Return a listener that has heard nothing yet."""
        return SimpleListener(self.value, self.memory, history(self.memory, self.period))

    def controller(self) -> Controller:
        """Return a controller with no past."""
        return SimpleController(self.command, self.memory, DelayBuffer(self.memory, self.period))

    def equation(self) -> Equation:
        """Return the delay equation that the sampled law tends to as the period shrinks."""
        raise InputError(
            f"the law {type(self).__name__} gives no delay equation; simulate without --continuous"
        )
