"""What the nodes say on ``/diagnostics``. It travels as bytes, since a swarm has much to say."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from dsr_swarm.recording.cdr import Writer
from dsr_swarm.recording.health import statuses

DIAGNOSTICS = "/diagnostics"
WAITING = "waiting for "
"""How the message of a node that is not ready begins."""
STOPPED = "stopped: "
"""And that of a node whose robot stands still."""

_OK, _WARN, _ERROR = range(3)


@dataclass
class Health:
    """One node's report. An ``error`` needs the user; a ``warning`` may pass.

    A value ``note`` is something that the result should tell.
    """

    warning: str = ""
    error: str = ""
    values: dict[str, object] = field(default_factory=dict)


def encode_reports(reports: Sequence[tuple[str, Health]], stamp: int) -> bytes:
    """Return named reports as a serialized ``DiagnosticArray``."""
    writer = Writer()
    writer.header(stamp)
    writer.count(len(reports))
    for name, health in reports:
        writer.data.append(_ERROR if health.error else _WARN if health.warning else _OK)
        for text in (name, health.error or health.warning or "ok", "dsr_swarm"):
            writer.text(text)
        writer.count(len(health.values))
        for key, value in health.values.items():
            writer.text(key)
            writer.text(str(value))
    return bytes(writer.data)


def decode_reports(data: bytes) -> Iterator[tuple[str, Health]]:
    """Read a serialized ``DiagnosticArray``."""
    for name, level, message, values in statuses(data):
        yield name, Health(message * (level == _WARN), message * (level == _ERROR), {**values})
