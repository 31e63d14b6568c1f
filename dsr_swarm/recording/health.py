"""What the agents counted on their links, from ``metrics.json`` or from ``/diagnostics``."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from dsr_swarm.core.tick.hear.bundle import LinkHealth
from dsr_swarm.recording.cdr import Reader
from dsr_swarm.scenario.names import ros_name

COUNTS = ("received", "missed", "stale", "invalid", "outages")

_COUNT = re.compile(r"(\w+)=([0-9]{1,18})\b")


def loss(*links: LinkHealth) -> float:
    """Return the share of their messages that these links missed."""
    missed = sum(link.missed for link in links)
    return missed / max(missed + sum(link.received for link in links), 1)


def _link(values: Mapping[str, Any]) -> LinkHealth:
    counts = {key: int(values.get(key, 0)) for key in COUNTS}
    return LinkHealth(up=bool(int(values.get("up", 0))), **counts)


def link_values(links: Mapping[str, LinkHealth]) -> dict[str, str]:
    """Return the health of links as an agent reports it, one diagnostic value for each sender."""
    return {
        f"link {sender}": " ".join(f"{key}={int(count)}" for key, count in vars(health).items())
        for sender, health in links.items()
    }


def reported_links(values: Mapping[str, object]) -> dict[str, LinkHealth]:
    """Read what :func:`link_values` put among a status's values."""
    return {
        key.removeprefix("link "): _link(dict(_COUNT.findall(str(text))))
        for key, text in values.items()
        if key.startswith("link ")
    }


def reported_count(values: Mapping[str, object], key: str) -> int:
    """Return a counter among a status's values, or zero if it has none of that name."""
    text = str(values.get(key))
    return int(text) if re.fullmatch("[0-9]{1,18}", text) else 0


@dataclass(frozen=True)
class Health:
    """Each (from, to) link, the ticks that nodes were late for, and the messages they dropped."""

    links: Mapping[tuple[str, str], LinkHealth]
    overruns: int
    invalid: int

    @classmethod
    def from_figures(cls, figures: Mapping[str, Any]) -> "Health | None":
        """Read the keys that ``run`` adds to ``metrics.json``."""
        if "links" not in figures:
            return None
        links = {(str(link["from"]), str(link["to"])): _link(link) for link in figures["links"]}
        return cls(links, int(figures.get("overruns", 0)), int(figures.get("invalid_messages", 0)))


class Diagnostics:
    """Keeps the last ``DiagnosticArray`` of each publisher, which is known by its first status."""

    def __init__(self) -> None:
        self._latest: dict[str, tuple[int, bytes]] = {}

    def add(self, time: int, data: bytes) -> None:
        """Take a message that was logged at ``time``."""
        for name, *_ in statuses(data):
            self._latest[name] = max(self._latest.get(name, (time, b"")), (time, data))
            break

    def health(self, namespace: str, robots: Mapping[str, str]) -> Health | None:
        """Return what the agents last said. ``robots`` maps ROS names to the robots' own."""
        agents = {f"{namespace}/{token}/agent".strip("/"): name for token, name in robots.items()}
        said = {
            agents[name.strip("/")]: values
            for _, data in sorted(self._latest.values())
            for name, _, _, values in statuses(data)
            if name.strip("/") in agents
        }
        links = {
            (robots.get(ros_name(sender), sender), robot): link
            for robot, values in said.items()
            for sender, link in reported_links(values).items()
        }
        totals = (
            sum(reported_count(v, key) for v in said.values()) for key in ("overruns", "invalid")
        )
        return Health(links, *totals) if said else None


def statuses(data: bytes) -> Iterator[tuple[str, int, str, dict[str, str]]]:
    """Yield each status's name, level, message and values, as far as the CDR is sound."""
    with suppress(ValueError):
        reader = Reader(data)
        reader.header()
        for _ in range(reader.count()):
            reader.enter()
            level, name, message = reader.take("B")[0], reader.text(), reader.text()
            reader.text()  # the hardware
            values = {}
            for _ in range(reader.count()):
                reader.enter()
                key = reader.text()
                values[key] = reader.text()
            yield name, level, message, values
