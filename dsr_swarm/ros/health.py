"""What the nodes say on ``/diagnostics``."""

import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from dsr_swarm.core.link import LinkHealth
from dsr_swarm.ros.clock import to_stamp

DIAGNOSTICS = "/diagnostics"
WAITING = "waiting for "
"""How the message of a node that is not ready begins."""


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

    def count(self, key: str) -> int:
        """Return a counter, or zero if the node has none of that name."""
        text = str(self.values.get(key))
        return int(text) if text.isdecimal() else 0

    def links(self) -> dict[str, dict[str, int]]:
        """Return what :func:`link_values` put among the values."""
        return {
            key.removeprefix("link "): {
                name: bool(int(count)) if name == "up" else int(count)
                for name, count in re.findall(r"(\w+)=(\d+)", str(text))
            }
            for key, text in self.values.items()
            if key.startswith("link ")
        }


def link_values(links: Mapping[str, LinkHealth]) -> dict[str, object]:
    """Return the health of links as an agent reports it, one value for each sender."""
    return {
        f"link {sender}": " ".join(f"{key}={int(count)}" for key, count in asdict(health).items())
        for sender, health in links.items()
    }
