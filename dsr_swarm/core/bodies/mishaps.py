"""What a scenario plans for some robots' bodies: failures and disturbances."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from dsr_swarm.core.arrays import Array, Mask
from dsr_swarm.core.network import Fault
from dsr_swarm.core.sources import Source
from dsr_swarm.core.timing import SECOND

_BLOCK = 256


class Mishaps:
    """Those of the rows ``names``. A disturbance is a signal that is added to a robot's input."""

    def __init__(
        self,
        names: Sequence[str],
        faults: Iterable[Fault],
        disturbances: Mapping[str, Source],
        period: int,
    ) -> None:
        own = [fault for fault in faults if fault.sender is None]
        rows = {name: row for row, name in enumerate(names)} if own or disturbances else {}
        self._faults = [(fault, rows[fault.robot]) for fault in own if fault.robot in rows]
        self._pushed = [rows[name] for name in disturbances if name in rows]
        self._signals = [disturbances[names[row]] for row in self._pushed]
        self._count, self._period = len(names), period
        self._block: int | None = None

    def failed(self, now: int) -> "Mask | None":
        """Return the rows that have failed at a time of the run, or None if none has."""
        if not self._faults:
            return None
        rows = [row for fault, row in self._faults if fault.covers(now)]
        if not rows:
            return None
        failed = np.zeros(self._count, dtype=bool)
        failed[rows] = True
        return failed

    def push(self, now: int, stopped: "Mask | None") -> "Array | None":
        """Return the disturbance during the tick of ``now``. It moves no stopped robot."""
        if not self._signals:
            return None
        block, tick = divmod(max(now, 0) // self._period, _BLOCK)
        if block != self._block:
            times = (block * _BLOCK + np.arange(_BLOCK)) * self._period / SECOND
            self._values = np.stack([signal.sample(times, 0)[0] for signal in self._signals], 1)
            self._block = block
        push = np.zeros((self._count, self._values.shape[2]))
        push[self._pushed] = self._values[tick]
        if stopped is not None:
            push[stopped] = 0.0
        return push
