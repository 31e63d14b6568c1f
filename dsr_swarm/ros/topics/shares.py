"""The topic ``shares``, on which a fused node gives the monitor a whole tick in one message.

It is a ``std_msgs/Float64MultiArray`` of a row for each robot. The first dimension's label is the
stamp in nanoseconds. The columns are the robot's row in the scenario, the age of its state (−1 for
no news), the status of its state and of its command, then the values of both as a JointState has.
"""

from typing import NamedTuple

import numpy as np

from dsr_swarm.core.arrays import Array
from dsr_swarm.recording.cdr import Reader, Writer

SHARES = "shares"
ROW, AGE, STATE_STATUS, COMMAND_STATUS, VALUES = range(5)


class Share(NamedTuple):
    """One message."""

    stamp: int
    table: Array

    def encode(self) -> bytes:
        """Return the serialized message."""
        (rows, columns), writer = self.table.shape, Writer()
        writer.count(2)
        for label, size, stride in ((self.stamp, rows, rows * columns), ("", columns, columns)):
            writer.text(str(label))
            writer.count(size)
            writer.count(stride)
        writer.count(0)
        writer.count(rows * columns)
        return writer.aligned() + self.table.astype("<f8").tobytes()

    @classmethod
    def decode(cls, data: bytes) -> "Share | None":
        """Read what :meth:`encode` wrote, or return None."""
        try:
            reader = Reader(data)
            reader.count()
            stamp, rows = int(reader.text()), reader.take("I", 2)[0]
            reader.text()
            size = reader.take("I", 4)[3]
            values = np.frombuffer(data, "<f8", size, reader.at + -(reader.at - 4) % 8)
            return cls(stamp, values.reshape(rows, -1))
        except ValueError:
            return None
