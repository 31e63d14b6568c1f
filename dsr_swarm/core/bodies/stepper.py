"""Running a simulated body against a clock that does not wait for it."""

from collections.abc import Callable

_SLICES = 32
"""A tick is cut no finer than this, so that the matrices for each step length can be cached."""


class Stepper:
    """Steps a body up to the present, and samples it at ``origin`` and every ``period`` after.

    It calls ``step(span)`` and ``sample(tick, stamp)``. Call :meth:`advance` before changing the
    body's input, and the change acts from that moment.
    After a pause longer than ``patience``, the ticks in between are skipped rather than replayed.
    """

    def __init__(
        self,
        origin: int,
        period: int,
        patience: int,
        step: Callable[[int], None],
        sample: Callable[[int, int], None],
    ) -> None:
        self._origin, self._period, self._patience = origin, period, patience
        self._step, self._sample = step, sample
        self._time, self._tick = origin, 0

    def tick(self, now: int) -> None:
        """Take every sample that is due, or nearly so, since timers also fire a little early."""
        period = self._period
        if now - self._time > self._patience:
            self._tick = (now - self._origin) // period
            self._time = self._origin + self._tick * period
        while (due := self._origin + self._tick * period) <= now + period // 8:
            self._reach(due)
            self._sample(self._tick, due)
            self._tick += 1

    def advance(self, now: int) -> None:
        """Bring the body up to a moment between ticks."""
        self.tick(now)
        self._reach(now - (now - self._origin) % self._period % (self._period // _SLICES))

    def _reach(self, time: int) -> None:
        if time > self._time:
            self._step(time - self._time)
            self._time = time
