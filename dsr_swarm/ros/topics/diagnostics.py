"""What the nodes say on ``/diagnostics``."""

from dataclasses import dataclass, field
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from dsr_swarm.ros.topics.clock import to_stamp

DIAGNOSTICS = "/diagnostics"
WAITING = "waiting for "
"""How the message of a node that is not ready begins."""
STOPPED = "stopped: "
"""And that of a node whose robot stands still."""


@dataclass
class Health:
    """One node's report. An ``error`` needs the user; a ``warning`` may pass."""

    warning: str = ""
    error: str = ""
    values: dict[str, object] = field(default_factory=dict)

    def message(self, name: str, stamp: int) -> Any:
        """Return the report as a ``DiagnosticArray``."""
        level = DiagnosticStatus.WARN if self.warning else DiagnosticStatus.OK
        status = DiagnosticStatus(
            level=DiagnosticStatus.ERROR if self.error else level,
            name=name,
            message=self.error or self.warning or "ok",
            hardware_id="dsr_swarm",
            values=[KeyValue(key=key, value=str(value)) for key, value in self.values.items()],
        )
        array = DiagnosticArray(status=[status])
        array.header.stamp = to_stamp(stamp)
        return array

    @classmethod
    def of(cls, status: Any) -> "Health":
        """Read a ``DiagnosticStatus``."""
        return cls(
            status.message if status.level == DiagnosticStatus.WARN else "",
            status.message if status.level == DiagnosticStatus.ERROR else "",
            {pair.key: pair.value for pair in status.values},
        )
