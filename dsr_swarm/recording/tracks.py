"""The swarm's topics in a bag, each as numbers over time."""

from array import array
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np

from dsr_swarm.core.arrays import AXES, Array, Ints
from dsr_swarm.core.timing import SECOND
from dsr_swarm.recording import joint_state
from dsr_swarm.recording.frames import ROUTE
from dsr_swarm.recording.health import Diagnostics
from dsr_swarm.recording.schemas import DIAGNOSTICS
from dsr_swarm.recording.storage import messages

_codec = lru_cache(maxsize=64)(joint_state.Codec)


@dataclass(frozen=True, eq=False)
class Track:
    """One topic: ``stamps`` and ``logged`` times in ns, and ``(messages, axes)`` values."""

    stamps: Ints
    logged: Ints
    values: Array

    def at(self, stamps: Ints, *, held: bool = False) -> Array:
        """Return the values at other stamps: interpolated, or ``held`` from zero like commands."""
        if held:
            rows = np.searchsorted(self.stamps, stamps, side="right") - 1
            return np.where(rows[:, None] < 0, 0.0, self.values[rows])
        first = max(int(np.searchsorted(self.stamps, stamps[0])) - 1, 0)
        near = slice(first, int(np.searchsorted(self.stamps, stamps[-1])) + 1)
        known, wanted = self.stamps[near] - stamps[0], stamps - stamps[0]
        return np.column_stack([np.interp(wanted, known, axis) for axis in self.values[near].T])


@dataclass
class Contents:
    """The tracks of a bag by topic, its diagnostics, and what was wrong with it."""

    tracks: dict[str, Track] = field(default_factory=dict)
    diagnostics: Diagnostics = field(default_factory=Diagnostics)
    warnings: list[str] = field(default_factory=list)


def read_tracks(files: list[Path], wanted: Iterable[str]) -> Contents:
    """Read the diagnostics, and the ``JointState`` topics whose last name is among ``wanted``."""
    contents, endings = Contents(), tuple(f"/{name}" for name in wanted)
    collectors: defaultdict[str, _Collector] = defaultdict(_Collector)
    for topic, kind, time, data in messages(files, contents.warnings):
        if kind == joint_state.TYPE and f"/{topic}".endswith(endings):
            collectors["/" + topic.lstrip("/")].add(time, data, topic.rpartition("/")[2])
        elif kind == DIAGNOSTICS:
            contents.diagnostics.add(time, data)
    sound = {topic: collector for topic, collector in collectors.items() if collector.times}
    contents.tracks = {topic: collector.track() for topic, collector in sound.items()}
    if dropped := sum(collector.dropped for collector in sound.values()):
        contents.warnings.append(f"{dropped:,} malformed messages in the bag were passed over")
    if any(collector.restarted for collector in sound.values()):
        contents.warnings.append("the stamps in the bag start over; only the first run is shown")
    return contents


class _Collector:
    """Gathers one topic. Its first sound message sets the number of axes."""

    def __init__(self) -> None:
        self.times, self._values = array("q"), array("d")
        self.dropped, self.restarted, self._axes = 0, False, 0
        self._codec: joint_state.Codec | None = None

    def add(self, time: int, data: bytes, kind: str) -> None:
        signal = self._codec.decode(data) if self._codec else None
        signal = signal or self._decode_anew(data, kind)
        if signal is None or not 0 <= time < 2**62:
            self.dropped += 1
        elif self.restarted or (
            self.times and signal.stamp < SECOND < self.times[-2] - signal.stamp
        ):
            self.restarted = True
        else:
            self.times.extend((signal.stamp, time))
            self._values.extend(signal.values[: self._axes])

    def track(self) -> Track:
        """Return the messages in the order of their stamps, each stamp once."""
        stamps, logged = np.frombuffer(self.times, dtype=np.int64).reshape(-1, 2).T
        if len(stamps) > 1 and not stamps.any():
            stamps = logged
        stamps, rows = np.unique(stamps, return_index=True)
        return Track(
            stamps, logged[rows], np.frombuffer(self._values).reshape(-1, self._axes)[rows]
        )

    def _decode_anew(self, data: bytes, kind: str) -> joint_state.Signal | None:
        try:
            message = joint_state.parse(data)
        except ValueError:
            return None
        axes, command = len(set(message.names) & set(AXES)), kind == "command"
        if kind == ROUTE:  # all its rows count
            axes = len(message.names)
        if not axes or self._axes not in (0, axes) or len(message.names) > 8 * axes:
            return None
        _, velocity, effort = message.arrays
        depth = 0 if command else len(message.names) // axes + 1 if velocity else 1
        rows = tuple(message.names) if kind == ROUTE else axes
        codec = _codec(rows, depth, effort=command or bool(effort))
        signal = codec.decode(data)
        if signal is not None:
            self._codec, self._axes = codec, axes
        return signal
