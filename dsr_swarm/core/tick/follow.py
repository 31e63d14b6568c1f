"""The stage *law*: each robot's own law, on whichever of its links are up."""

from collections.abc import Iterator

import numpy as np

from dsr_swarm.core.arrays import Array, Ints, Mask, State
from dsr_swarm.core.laws import Law
from dsr_swarm.core.network import SOURCE
from dsr_swarm.core.tick.crew import Crew, Sample
from dsr_swarm.core.tick.hear.bundle import LinkHealth
from dsr_swarm.core.tick.hear.links import Hearing, Links
from dsr_swarm.core.tick.hear.wires import Mailbox


class Followers:
    """Hears and follows a signal of any width: positions less offsets, or frames."""

    def __init__(self, crew: Crew, hearing: Hearing) -> None:
        groups = {crew.law: np.arange(len(crew))}
        if crew.laws is not None:
            listed: dict[Law, list[int]] = {}
            for row, law in enumerate(crew.laws):
                listed.setdefault(law, []).append(row)
            groups = {law: np.array(rows) for law, rows in listed.items()}
        self._groups = [_Group(crew, law, rows, hearing) for law, rows in groups.items()]
        self.mailboxes: dict[str, list[Mailbox]] = {}
        """Where the messages of each outsider, and of the source, are to be put."""
        for group in self._groups:
            for sender, boxes in group.links.mailboxes.items():
                self.mailboxes.setdefault(sender, []).extend(boxes)
        self._alone, self._joined = np.zeros((2, len(crew)), dtype=bool)
        self._timeout = crew.network.timeout
        self.deaf: Mask | None = None
        """The rows that have no link up, and so a zero command."""

    def command(self, now: int, sent: Sample, present: State) -> Array:
        """Let the rows send, and return the law's input for their present state."""
        if len(self._groups) == 1:
            command = self._groups[0].command(now, sent, present)
        else:
            command = np.empty_like(present[0])
            for group in self._groups:
                own = [signal[group.rows] for signal in present]
                command[group.rows] = group.command(now, sent, own)
        for group in self._groups:
            if group.changed:
                self._alone[group.rows] = group.links.degrees == 0
                self._joined[group.rows] |= group.links.degrees > 0
                self.deaf = self._alone.copy() if self._alone.any() else None
        if self.deaf is not None:
            command[self.deaf] = 0.0
        return command

    def foresee(self, start: int, reference: State) -> None:
        """Take the source's coming ticks as rows, which spares the work at each of them."""
        for group in self._groups:
            if SOURCE in group.links.mailboxes:
                group.links.drive.foresee(start, reference)

    def lost(self, now: int) -> "Mask | None":
        """Return the deaf rows, except those whose first messages may still be on their way."""
        if self.deaf is None or now > self._timeout:
            return self.deaf
        lost: Mask = self.deaf & self._joined
        return lost if lost.any() else None

    def restart(self) -> None:
        """Forget the rows' own past."""
        for group in self._groups:
            group.restart()

    def health(self, row: int) -> Iterator[tuple[str, LinkHealth]]:
        """Yield the sender and the counts of each link into a row."""
        for group in self._groups:
            yield from group.links.health(row)


class _Group:
    """The rows that share a law."""

    def __init__(self, crew: Crew, law: Law, rows: Ints, hearing: Hearing) -> None:
        self._law, self.rows, self.links = law, rows, Links(crew, law, rows, hearing)
        self.restart()

    def restart(self) -> None:
        self._controller = self._law.controller()
        self._degrees: Array | None = None

    def command(self, now: int, sent: Sample, present: State) -> Array:
        heard, degrees = self.links.hear(now, sent), self.links.degrees
        self.changed = degrees is not self._degrees
        if self.changed:
            self._degrees = degrees
            self._controller.weigh((degrees + (degrees == 0))[:, None])
        return self._controller.command(now, present, heard)
