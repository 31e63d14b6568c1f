"""What a run must not forget when one of its processes is restarted.

Each process keeps a copy, and latches it on ``memory`` as JSON. Whoever starts later learns from
any that lives: the live goal, a halt, how long the route has waited, the zeros of the odometry.
"""

import json
from collections.abc import Callable
from typing import Any

MEMORY = "memory"


class Memory:
    """Values by key. Each has a version, and the higher one wins.

    >>> here, there = Memory(), Memory()
    >>> here.begin(); here.put("halted", True); there.merge(here.take_news())
    >>> there.known, there.get("halted")
    (True, True)
    """

    def __init__(self) -> None:
        self._entries: dict[str, tuple[int, Any]] = {}
        self._watchers: dict[str, list[Callable[[Any], None]]] = {}
        self._news = False
        self.known = False
        """Whether this copy is that of the run: it began here, or another's has been heard."""
        self.origin: int | None = None
        """The start of the run on this process's clock, once one of its nodes knows it."""

    def begin(self) -> None:
        """Declare that a run starts afresh."""
        self.known = self._news = True

    def get(self, key: str, default: Any = None) -> Any:
        """Return a value."""
        return self._entries.get(key, (0, default))[1]

    def put(self, key: str, value: Any) -> None:
        """Set a value, which must be plain JSON."""
        version, old = self._entries.get(key, (0, None))
        if value != old:
            self._set(key, version + 1, value)

    def watch(self, key: str, callback: Callable[[Any], None]) -> None:
        """Call back with each new value of a key."""
        self._watchers.setdefault(key, []).append(callback)

    def note(self, topic: str, text: str) -> None:
        """Have the result tell something, in place of what was last noted on that topic."""
        self.put(f"note {topic}", text)

    def notes(self) -> list[str]:
        """Return what the result should tell."""
        return [str(text) for key, (_, text) in self._entries.items() if key.startswith("note ")]

    def take_news(self) -> str:
        """Return the text to publish if anything has changed, and otherwise an empty one."""
        if not (self._news and self.known):
            return ""
        self._news = False
        return json.dumps(self._entries)

    def merge(self, text: str) -> None:
        """Take in another process's copy."""
        try:
            heard = [(key, int(n), value) for key, (n, value) in json.loads(text).items()]
        except (ValueError, TypeError, AttributeError, OverflowError):
            return
        for key, version, value in heard:
            if version > self._entries.get(key, (0, None))[0]:
                self._set(key, version, value)
        if not self.known:
            self.begin()

    def _set(self, key: str, version: int, value: Any) -> None:
        self._entries[key], self._news = (version, value), True
        for callback in self._watchers.get(key, ()):
            callback(value)
