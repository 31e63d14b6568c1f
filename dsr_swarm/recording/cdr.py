"""Reading and writing CDR, the bytes of a ROS message, without ROS."""

import struct
from typing import Any

from dsr_swarm.core.timing import SECOND

LITTLE_ENDIAN = b"\x00\x01\x00\x00"
"""The header of plain CDR, as we write it."""

_PLAIN, _XCDR2, _DELIMITED = (0, 1), (6, 7), (8, 9)


class Reader:
    """Takes a message's fields in turn. It raises ValueError where the bytes do not hold them.

    The last bit of the header's second byte gives the byte order. XCDR2 aligns to four bytes at
    most, and puts a length before a list of anything but numbers.

    >>> Reader(bytes.fromhex("00070000 03000000 686900")).text()
    'hi'
    """

    def __init__(self, data: bytes) -> None:
        kind = data[1] if len(data) >= 4 and not data[0] else -1
        if kind not in (*_PLAIN, *_XCDR2, *_DELIMITED):
            raise ValueError(f"the header {data[:2].hex(' ')} is not that of CDR")
        self._data, self.at, self._order = data, 4, "<" if kind & 1 else ">"
        self._second, self._delimited = kind not in _PLAIN, kind in _DELIMITED
        self.enter()

    def take(self, code: str, count: int = 1) -> tuple[Any, ...]:
        """Return ``count`` values of a ``struct`` code."""
        size = struct.calcsize(code)
        if count:
            self.at += -(self.at - 4) % (min(size, 4) if self._second else size)
        start, self.at = self.at, self.at + size * count
        if self.at > len(self._data):
            raise ValueError("the message is cut short")
        return struct.unpack_from(f"{self._order}{count}{code}", self._data, start)

    def enter(self) -> None:
        """Begin a nested message, which delimited XCDR2 gives a length."""
        if self._delimited:
            self.take("I")

    def count(self) -> int:
        """Return the length of a list of texts or messages."""
        length: int = self.take("I", 1 + self._second)[-1]
        return length

    def text(self) -> str:
        """Return a string."""
        raw: bytes = self.take("s", self.take("I")[0])[0]
        return raw.decode(errors="replace").removesuffix("\0")

    def header(self) -> tuple[int, str]:
        """Return the stamp in nanoseconds and the frame of a ``std_msgs/Header``."""
        self.enter()
        self.enter()
        return self.take("i")[0] * SECOND + self.take("I")[0], self.text()


class Writer:
    """Builds a message in ``data``, a field at a time."""

    def __init__(self) -> None:
        self.data = bytearray(LITTLE_ENDIAN)

    def count(self, number: int) -> None:
        """Add the length of a list."""
        self.data += bytes(-len(self.data) % 4) + number.to_bytes(4, "little")

    def text(self, text: str) -> None:
        """Add a string."""
        raw = text.encode(errors="replace")
        self.count(len(raw) + 1)
        self.data += raw + b"\0"

    def header(self, stamp: int, frame: str = "") -> None:
        """Add a ``std_msgs/Header``, as the first field."""
        self.data += struct.pack("<iI", *divmod(stamp, SECOND))
        self.text(frame)

    def aligned(self) -> bytes:
        """Return the bytes so far, padded so that doubles can follow."""
        return bytes(self.data) + bytes(-(len(self.data) - 4) % 8)
