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
from typing import Any, NamedTuple

import numpy as np

from dsr_swarm.core.arrays import AXES, Array, State
from dsr_swarm.core.network import Status
from dsr_swarm.core.timing import SECOND

TYPE = "sensor_msgs/msg/JointState"

_FRAMES = {Status.ACTIVE: "", Status.STOPPED: "stopped", Status.SILENT: "silent"}
_STATUSES = {frame: status for status, frame in _FRAMES.items()}
_LITTLE_ENDIAN = b"\x00\x01\x00\x00"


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
    order, at = "<" if data[1:2] == b"\x01" else ">", 4

    def take(code: str, count: int = 1) -> tuple[Any, ...]:
        nonlocal at
        at += -(at - 4) % struct.calcsize(code) if count else 0
        layout = f"{order}{count}{code}"
        values = struct.unpack_from(layout, data, at)
        at += struct.calcsize(layout)
        return values

    def text() -> str:
        return "".join(raw.decode() for raw in take("s", *take("I"))).removesuffix("\0")

    try:
        stamp = take("i")[0] * SECOND + take("I")[0]
        frame, names = text(), [text() for _ in range(*take("I"))]
        return JointState(stamp, frame, names, [take("d", *take("I")) for _ in range(3)])
    except struct.error as error:
        raise ValueError(str(error)) from None


class Codec:
    """Writes and reads one kind of signal, of ``axes`` axes and ``depth`` derivatives from zero.

    With ``effort`` the values end with one for each axis in that field; a command has only those.

    >>> codec = Codec(axes=1, depth=2)
    >>> codec.decode(codec.encode(5, Status.ACTIVE, [1.0, 2.0]))
    Signal(stamp=5, status=<Status.ACTIVE: 0>, values=(1.0, 2.0))
    """

    def __init__(self, axes: int, depth: int, *, effort: bool = False) -> None:
        self._shape = depth + effort, 1, axes
        rows = max(depth - 1, 1)
        self._names = [f"{a}/d{k}" if k else a for k in range(rows) for a in AXES[:axes]]
        size = rows * axes
        efforts = [depth * axes + row % axes for row in range(size)]
        fields = (range(size) if depth else (), range(axes, axes + size) if depth > 1 else ())
        self._fields = [*map(list, fields), efforts if effort else []]
        """For position, velocity and effort: which of the values each entry holds."""
        self._wire = [value for field in self._fields for value in field]
        self._back = [self._wire.index(value) for value in range((depth + effort) * axes)]
        self._layouts = {status: self._layout(frame) for status, frame in _FRAMES.items()}

    def encode(self, stamp: int, status: Status, values: Sequence[float]) -> bytes:
        """Return the serialized message."""
        packer, template, slots = self._layouts[status]
        items = template.copy()
        items[1], items[2] = divmod(stamp, SECOND)
        for slot, value in zip(slots, self._wire, strict=True):
            items[slot] = values[value]
        return packer.pack(*items)

    def decode(self, data: bytes) -> Signal | None:
        """Return the signal, or None if it is malformed, has the wrong length or is not finite."""
        packer, template, slots = self._layouts[Status.ACTIVE]
        signal = None
        if len(data) >= packer.size:
            items = list(packer.unpack_from(data))
            values = [items[slots[entry]] for entry in self._back]
            stamp, items[1], items[2] = items[1] * SECOND + items[2], 0, 0
            for slot in slots:
                items[slot] = 0.0
            if items == template:
                signal = Signal(stamp, Status.ACTIVE, tuple(values))
        signal = signal or self._decode_any(data)
        return signal if signal and all(map(math.isfinite, signal.values)) else None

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
        values = [0.0] * len(self._back)
        for field, array in reversed(list(zip(self._fields, message.arrays, strict=True))):
            if len(array) != len(self._names) and (field or array):
                return None
            for value, name in zip(field, self._names, strict=False):
                values[value] = array[message.names.index(name)]
        return Signal(message.stamp, _STATUSES.get(message.frame, Status.ACTIVE), tuple(values))

    def _layout(self, frame: str) -> tuple[struct.Struct, list[object], list[int]]:
        """Return the packer of a message, its items with zeros for what varies, and the slots."""
        layout, slots = "<4siI", []
        items: list[object] = [_LITTLE_ENDIAN, 0, 0]

        def put(code: str, item: object, alignment: int) -> None:
            nonlocal layout
            layout += "x" * (-(struct.calcsize(layout) - 4) % alignment) + code
            items.append(item)

        for row, text in enumerate([frame, *self._names]):
            put("I", len(text) + 1, 4)
            put(f"{len(text) + 1}s", text.encode() + b"\0", 1)
            if row == 0:
                put("I", len(self._names), 4)
        for field in self._fields:
            put("I", len(field), 4)
            for _ in field:
                slots.append(len(items))
                put("d", 0.0, 8)
        return struct.Struct(layout), items, slots


def flat(state: State) -> list[float]:
    """Return the values of a state of one row, as :meth:`Codec.encode` takes them."""
    return [value for signal in state for value in signal[0].tolist()]
