"""The stage *hear*: from the messages on all links into some rows to Σ w_ij v_j + b_i · drive."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from dsr_swarm.core.arrays import Array, Ints, Mask, State, lengths
from dsr_swarm.core.buffer import StaggeredBuffer
from dsr_swarm.core.laws import Law
from dsr_swarm.core.network import SOURCE
from dsr_swarm.core.tick.crew import Crew, PerRow, Sample
from dsr_swarm.core.tick.hear.bundle import Bundle, LinkHealth, Reach
from dsr_swarm.core.tick.hear.drive import Drive
from dsr_swarm.core.tick.hear.fans import fan
from dsr_swarm.core.tick.hear.predict import Predictor
from dsr_swarm.core.tick.hear.wires import Mailbox, RoughWire, SteadyMailbox, SteadyWire

Locate: TypeAlias = Callable[[Array, Ints], Array]
"""Takes what some of the crew's ``everyone`` send, and their rows, and says where they are."""


@dataclass(frozen=True)
class Hearing:
    """How links work in a pipeline.

    ``steady`` promises that the source and every row send at every tick and are never stopped,
    which allows a fast path. With ``counting``, links keep their health. ``locate`` serves
    ``network.range``.
    """

    steady: bool = False
    counting: bool = True
    locate: Locate | None = None


class _Tap(NamedTuple):
    """A bundle of one link, or the source, heard by some rows with a column of weights or 1."""

    bundle: Bundle
    sender: str
    rows: Any
    weights: "Array | None"
    cyclic: bool


class Links:
    """The links into ``rows`` of a crew, which share a law.

    Links among the crew's own rows are arrays. Those from outside, and from the source, have
    ``mailboxes``, by the sender's name, for the caller to fill.
    """

    def __init__(self, crew: Crew, law: Law, rows: Ints, hearing: Hearing) -> None:
        self._crew, self._law, self._rows, self._hearing = crew, law, rows, hearing
        self._place = np.full(len(crew), -1)
        self._place[rows] = np.arange(len(rows))
        self._bundle = partial(
            Bundle, period=law.period, timeout=crew.network.timeout, counting=hearing.counting
        )
        self._predictor = Predictor(law) if law.leads else None
        self.drive = Drive(law)
        ours = self._place[crew.receivers] >= 0
        self._inside = np.flatnonzero(ours & (crew.senders < len(crew)))
        self._inner = self._connect_inside(self._inside) if len(self._inside) else None
        self.mailboxes: dict[str, list[Mailbox]] = {}
        outside = np.flatnonzero(ours & (crew.senders >= len(crew)))
        self._taps = [*map(self._connect_outside, outside.tolist()), *self._connect_pins()]
        self.degrees = np.zeros(len(rows))
        """d_i over the links that are up. It stays the same object while they do not change."""

    def hear(self, now: int, sent: Sample) -> Array:
        """Send the crew's own rows, and return the weighted sum over the links that are up."""
        self._sent, inner = sent, self._inner
        changed = inner is not None and inner.update(now, sent)
        for tap in self._taps:
            changed |= tap.bundle.update(now, sent)
        if changed:
            self.degrees = self._sum(1, lambda bundle, _: self._ones(bundle))[:, 0]
        width = sent.state[0].shape[1]
        if self._predictor is None:
            return self._sum(width, _value)
        sums = self._sum(2 * width + 2, partial(self._predictor.widen, now))
        return self._predictor.lead(now, sums, self.degrees)

    def health(self, row: int) -> Iterator[tuple[str, LinkHealth]]:
        """Yield the sender and the counts of each link into a row of the crew."""
        crew = self._crew
        if self._inner is not None:
            for link in np.flatnonzero(self._into == row).tolist():
                yield crew.names[crew.senders[self._inside[link]]], self._inner.health(link)
        for tap in self._taps:
            box = tap.bundle.wire
            if isinstance(box, Mailbox) and row in self._rows[tap.rows]:
                health = tap.bundle.health()
                stale = health.stale + box.repeated
                yield tap.sender, replace(health, stale=stale, invalid=box.invalid)

    def _sum(self, width: int, signal: Callable[[Bundle, PerRow], Array]) -> Array:
        """Return Σ w · signal over the links that are up."""
        inner = self._inner
        if inner is None or inner.up is False:
            total = np.zeros((len(self._rows), width))
        elif inner.up is True:
            total = self._fan(signal(inner, self._cyclic))
        else:
            total = self._fan(np.where(inner.up[:, None], signal(inner, self._cyclic), 0.0))
        for bundle, sender, rows, weights, cyclic in self._taps:
            if bundle.up:
                value = signal(bundle, None if sender == SOURCE else cyclic)
                total[rows] += value if weights is None else weights * value
        return total

    def _ones(self, bundle: Bundle) -> Array:
        return np.ones((len(bundle.value) if bundle is self._inner else 1, 1))

    def _connect_inside(self, links: Ints) -> Bundle:
        crew, law, network = self._crew, self._law, self._crew.network
        self._into, self._cyclic = crew.receivers[links], crew.cyclic[links]
        steady = self._hearing.steady and network.steady and not crew.faults
        once = steady and self._predictor is None
        columns = crew.senders[links] if once else np.arange(len(links))
        shape = len(self._rows), len(crew) if once else len(links)
        self._fan = fan(self._place[self._into], columns, crew.weights[links], shape)
        if steady:
            ticks = -(-network.latency // law.period)
            wire = SteadyWire(ticks, None if once else crew.senders[links])
            return self._bundle(wire, law.listener)
        rough = RoughWire(crew, links, counting=self._hearing.counting)
        return self._bundle(rough, lambda: law.listener(StaggeredBuffer), reach=self._reach(links))

    def _connect_outside(self, link: int) -> _Tap:
        crew, links = self._crew, np.array([link])
        ((sender, robot),) = ends = crew.ends(links)
        box = self._mailbox(sender, robot, impaired=crew.network.impaired and ends)
        reach = self._reach(links)
        within = reach and (lambda state: bool(reach(state)[0]))
        bundle = self._bundle(box, self._law.listener, reach=within)
        row = int(self._place[crew.receivers[link]])
        weight = _unless_one(crew.weights[links, None])
        return _Tap(bundle, sender, slice(row, row + 1), weight, bool(crew.cyclic[link]))

    def _connect_pins(self) -> Iterator[_Tap]:
        """Let the pinned rows share a link, except those that have faults of their own."""
        crew, pins = self._crew, self._crew.pins[self._rows]
        faulty = {fault.robot for fault in crew.faults if fault.sender == SOURCE}
        groups: dict[str, list[int]] = {}
        for row in np.flatnonzero(pins).tolist():
            name = crew.names[self._rows[row]]
            groups.setdefault(name if name in faulty else "", []).append(row)
        for robot, rows in groups.items():
            bundle = self._bundle(self._mailbox(SOURCE, robot), lambda: self.drive)
            run = rows[-1] - rows[0] == len(rows) - 1
            where = slice(rows[0], rows[-1] + 1) if run else np.array(rows)
            yield _Tap(bundle, SOURCE, where, _unless_one(pins[where, None]), False)

    def _mailbox(self, sender: str, robot: str, impaired: Any = None) -> Mailbox:
        crew = self._crew
        faults = [f for f in crew.faults if (f.sender, f.robot) == (sender, robot)]
        kind = SteadyMailbox if self._hearing.steady and not crew.faults else Mailbox
        box = kind(self._law.period, crew.network.delays(impaired) if impaired else None, faults)
        self.mailboxes.setdefault(sender, []).append(box)
        return box

    def _reach(self, links: Ints) -> Reach | None:
        crew, farthest = self._crew, self._crew.network.range
        if farthest is None:
            return None
        locate = self._hearing.locate or (lambda signal, rows: signal + crew.offsets[rows])
        senders, receivers = crew.senders[links], crew.receivers[links]

        def within(state: State) -> Mask:
            here = locate(self._sent.state[0][receivers], receivers)
            return lengths(locate(state[0], senders) - here) <= farthest

        return within


def _unless_one(weights: Array) -> "Array | None":
    return None if (weights == 1).all() else weights


def _value(bundle: Bundle, cyclic: PerRow) -> Array:
    return bundle.value
