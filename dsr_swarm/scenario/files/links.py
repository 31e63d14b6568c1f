"""The links that a file of any format lists, turned into the ``graph`` section."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from dsr_swarm.core.network import SOURCE
from dsr_swarm.scenario.files.columns import Roles, ignored
from dsr_swarm.scenario.files.reading import Reading

_NAMES = {
    "from": ("from", "source", "src|sender|tail|(from|source|src)_?(node|robot)?_?(id)?"),
    "to": (
        "to",
        "target",
        "dst|dest|destination|receiver|head|(to|target|dst)_?(node|robot)?_?(id)?",
    ),
    "weight": ("weight", "weights|edge_?weight|w"),
}
_TUPLE = re.compile(r"\(([^(),]+(?:,[^(),]+)+)\)")


class Link(NamedTuple):
    """``two_way`` is None if the file does not say."""

    line: int
    sender: str
    receiver: str
    weight: Any = 1.0
    two_way: bool | None = None


def link_roles(given: Any = None) -> Roles:
    """Return the columns of a list of links, given ``graph.columns``."""
    return Roles.of(_NAMES, ("from", "to"), "graph.columns", given)


def label(node: Any) -> str:
    """Return the name of a node, which may be a tuple, or one that was saved as text.

    >>> label((0, 1)), label("(0, 'a')"), label(7)
    ('0_1', '0_a', '7')
    """
    if isinstance(node, str) and (match := _TUPLE.fullmatch(node)):
        node = [part.strip(" '") for part in match[1].split(",")]
    return "_".join(map(str, node)) if isinstance(node, tuple | list) else str(node)


def weight_key(keys: Sequence[str], roles: Roles, reading: Reading) -> str | None:
    """Return which of the links' attributes is the weight, if any, and note the others."""
    given = {role: title for role, title in roles.given.items() if role == "weight"}
    columns = Roles({"weight": _NAMES["weight"]}, (), roles.key, given).choose(keys)
    reading.pass_over("attribute", ignored(keys, columns))
    return keys[columns["weight"].index] if columns else None


@dataclass
class Links:
    """The links of a file, with its robots in order if it lists them."""

    reading: Reading = field(default_factory=Reading)
    links: list[Link] = field(default_factory=list)
    robots: list[str] = field(default_factory=list)
    tidy: bool = True
    """Whether a tool wrote the file. In a typed one, a self-loop or a repeated link is a slip."""

    def section(self, given: Mapping[str, Any]) -> Reading:
        """Return the edges, with the keys that the file settles and ``given`` leaves open."""
        reading, links = self.reading, self._tidied() if self.tidy else self.links
        said = {link.two_way for link in links if link.sender != SOURCE}
        if given.get("directed") is None:
            if said == {True}:
                reading.implied["directed"] = False
            elif True in said:
                links = _both_ways(links)
            if None in said:
                reading.guesses["directed"] = _assumed(links)
        if given.get("order") is None and self.robots:
            reading.implied["order"] = [name for name in self.robots if name != SOURCE]
        reading.rows = [[link.sender, link.receiver, link.weight] for link in links]
        reading.lines = [link.line for link in links]
        return reading

    def _tidied(self) -> list[Link]:
        proper = [link for link in self.links if link.sender != link.receiver]
        distinct: dict[Any, Link] = {}
        for link in proper:
            distinct.setdefault((link.sender, link.receiver, str(link.weight), link.two_way), link)
        for count, what in (
            (len(self.links) - len(proper), "self-loop"),
            (len(proper) - len(distinct), "repeated link"),
        ):
            if count:
                self.reading.notes.append(f"ignored {count:,} {what}{'s' * (count > 1)}")
        return list(distinct.values())


def _both_ways(links: list[Link]) -> list[Link]:
    listed = {(link.sender, link.receiver) for link in links}
    back = [
        link._replace(sender=link.receiver, receiver=link.sender)
        for link in links
        if link.two_way and (link.receiver, link.sender) not in listed
    ]
    return [link for link in links + back if not (link.two_way and link.receiver == SOURCE)]


def _assumed(links: list[Link]) -> str:
    listed = {(link.sender, link.receiver) for link in links}
    pairs = [(k.sender, k.receiver) for k in links if k.sender != SOURCE and k.two_way is None]
    which = "each link" + " that does not say" * any(k.two_way is not None for k in links)
    lone = next((pair for pair in pairs if pair[::-1] not in listed), None)
    if lone is None:
        return f"read {which} as two-way, since it is listed in both directions"
    return (
        f"read {which} as one-way, so that {lone[1]} listens to {lone[0]} but not the reverse;"
        " if they work both ways, set graph.directed: false, and otherwise true"
    )
