"""Taking Ctrl-C and its like as a request, to be honoured at a safe moment."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_STOPS = ("SIGINT", "SIGTERM", "SIGHUP")


@contextmanager
def catching_signals(*, afterwards: Any = None) -> Iterator[list[int]]:
    """Yield a list that gathers the signals to stop. Then restore their handlers, or set another.

    A hang-up that is being ignored, as under ``nohup``, stays so.
    """
    caught: list[int] = []
    before = {}
    for name in _STOPS:
        number = getattr(signal, name, None)
        if number and (name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN):
            before[number] = signal.signal(number, lambda number, _: caught.append(number))
    try:
        yield caught
    finally:
        for number, handler in before.items():
            signal.signal(number, handler if afterwards is None else afterwards)
