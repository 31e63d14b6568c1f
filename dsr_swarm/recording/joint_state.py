"""States, commands and references as serialized ``sensor_msgs/JointState``.

A signal has one row for each axis, named x, y, z. ``position`` holds its value and ``velocity`` its
first derivative. If it has more derivatives, rows named x/d1, x/d2, … repeat that one derivative
higher each. A command is in ``effort``. ``frame_id`` is empty, ``stopped`` or ``silent``.

Nodes send and take these bytes directly, which costs a fraction of building message objects, and
recordings are read with the same code where there is no ROS.
"""

import math
import struct
from collections.abc import Sequence
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from dsr_swarm.core.arrays import AXES, Array, State
from dsr_swarm.core.network import Status
from dsr_swarm.core.timing import SECOND
from dsr_swarm.recording.cdr import Reader, Writer

TYPE = "sensor_msgs/msg/JointState"

_FRAMES = {Status.ACTIVE: "", Status.STOPPED: "stopped", Status.SILENT: "silent"}
_STATUSES = {frame: status for status, frame in _FRAMES.items()}


class JointState(NamedTuple):
    """The fields of a message; ``arrays`` are position, velocity and effort."""

    stamp: int
    frame: str
    names: list[str]
    arrays: list[tuple[float, ...]]


class Signal(NamedTuple):
    """A decoded message. ``values`` are its derivatives in turn, each with every axis."""

    stamp: int
    status: Status
    values: Sequence[float]


def parse(data: bytes) -> JointState:
    """Read any JointState in CDR. Raise ValueError if the bytes are not one."""
    reader = Reader(data)
    stamp, frame = reader.header()
    names = [reader.text() for _ in range(reader.count())]
    return JointState(stamp, frame, names, [reader.take("d", *reader.take("I")) for _ in range(3)])


def stamp_of(data: bytes) -> int:
    """Return the stamp of one of the nodes' own messages."""
    seconds, rest = (int.from_bytes(data[at : at + 4], "little") for at in (4, 8))
    return seconds * SECOND + rest


class Codec:
    """Writes and reads one kind of signal, of ``axes`` axes and ``depth`` derivatives from zero.

    With ``effort`` the values end with one for each axis in that field; a command has only those.
    In place of a number, ``axes`` may name the rows.

    >>> codec = Codec(axes=1, depth=2)
    >>> codec.decode(codec.encode(5, Status.ACTIVE, [1.0, 2.0]))
    Signal(stamp=5, status=<Status.ACTIVE: 0>, values=(1.0, 2.0))
    """

    def __init__(self, axes: int | Sequence[str], depth: int, *, effort: bool = False) -> None:
        labels = AXES[:axes] if isinstance(axes, int) else axes
        axes = len(labels)
        self._shape = depth + effort, 1, axes
        rows = max(depth - 1, 1)
        self._names = [f"{a}/d{k}" if k else a for k in range(rows) for a in labels]
        size = rows * axes
        efforts = [depth * axes + row % axes for row in range(size)]
        fields = (range(size) if depth else (), range(axes, axes + size) if depth > 1 else ())
        self._fields = [*map(list, fields), efforts if effort else []]
        """For position, velocity and effort: which of the values each entry holds."""
        self.size = (depth + effort) * axes
        self._layouts = {
            s: _Layout(frame, self._names, self._fields) for s, frame in _FRAMES.items()
        }
        self._usual = self._layouts[Status.ACTIVE]

    def encode(self, stamp: int, status: Status, values: Sequence[float]) -> bytes:
        """Return the serialized message."""
        layout = self._layouts[status]
        return layout.packer.pack(*layout.arrange((*layout.fixed, *divmod(stamp, SECOND), *values)))

    def decode(self, data: bytes) -> Signal | None:
        """Return the signal, or None if it is malformed, has the wrong length or is not finite."""
        layout = self._usual
        items = layout.packer.unpack_from(data) if len(data) >= layout.packer.size else None
        signal: Signal | None
        if items and layout.fixed_of(items) == layout.fixed:
            found = layout.varying_of(items)
            signal = Signal(found[0] * SECOND + found[1], Status.ACTIVE, found[2:])
        else:
            signal = self._decode_any(data)
        return signal if signal and math.isfinite(sum(signal.values)) else None

    def array(self, signal: Signal) -> Array:
        """Return a signal's values as a state of one row."""
        return np.array(signal.values).reshape(self._shape)

    def _decode_any(self, data: bytes) -> Signal | None:
        """Read a message that is not laid out as ours: flagged, or with its rows in any order."""
        try:
            message = parse(data)
        except ValueError:
            return None
        if sorted(message.names) != sorted(self._names):
            return None
        values = [0.0] * self.size
        for field, array in reversed(list(zip(self._fields, message.arrays, strict=True))):
            if len(array) != len(self._names) and (field or array):
                return None
            for value, name in zip(field, self._names, strict=False):
                values[value] = array[message.names.index(name)]
        return Signal(message.stamp, _STATUSES.get(message.frame, Status.ACTIVE), tuple(values))


class _Layout:
    """The bytes of one shape of message: fixed runs, with the stamp and the values in between."""

    def __init__(self, frame: str, names: list[str], fields: list[list[int]]) -> None:
        writer = Writer()
        data, count = writer.data, writer.count
        writer.header(0, frame)
        count(len(names))
        for name in names:
            writer.text(name)
        # Where each thing that varies lies, and which of (sec, nanosec, *values) it is.
        gaps = [(4, "i", 0), (8, "I", 1)]
        for field in fields:
            count(len(field))
            for value in field:
                data += bytes(-(len(data) - 4) % 8)
                gaps.append((len(data), "d", 2 + value))
                data += bytes(8)
        runs, codes, end = [], "<", 0
        for start, code, _ in gaps:
            runs.append(bytes(data[end:start]))
            codes, end = f"{codes}{start - end}s{code}", start + struct.calcsize(code)
        self.fixed = (*runs, bytes(data[end:]))
        self.packer = struct.Struct(f"{codes}{len(data) - end}s")
        held = [which for _, _, which in gaps]
        order = [item for k, which in enumerate(held) for item in (k, len(self.fixed) + which)]
        self.arrange = itemgetter(*order, len(runs))
        self.fixed_of = itemgetter(slice(0, None, 2))
        self.varying_of = itemgetter(*(2 * held.index(which) + 1 for which in sorted(set(held))))


def flat(state: State) -> list[float]:
    """Return the values of a state of one row, as :meth:`Codec.encode` takes them."""
    return [value for signal in state for value in signal[0].tolist()]
