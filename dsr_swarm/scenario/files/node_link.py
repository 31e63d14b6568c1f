"""Node-link JSON, as NetworkX, D3 and NetJSON write it."""

import json
from pathlib import Path
from typing import Any

from dsr_swarm.core.errors import InputError
from dsr_swarm.scenario.document import limit_values
from dsr_swarm.scenario.files.columns import Roles
from dsr_swarm.scenario.files.links import Link, Links, label, weight_key
from dsr_swarm.scenario.text import RESAVE, UNREADABLE


def read_node_link(path: Path, text: str, roles: Roles) -> Links:
    """Return the links under ``links`` or ``edges``, or those of a bare list."""
    limit_values(text, str(path))
    try:
        return _links(json.loads(text, strict=False), roles)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: {error.msg}; check the JSON") from None
    except RecursionError:
        raise InputError(f"{path}: is nested too deeply to be a graph") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def _links(data: Any, roles: Roles) -> Links:
    data = data if isinstance(data, dict) else {"links": data}
    if isinstance(data.get("graph"), dict) and "edges" in data["graph"]:
        data = data["graph"]
    links, nodes = data.get("links", data.get("edges")), data.get("nodes") or []
    if not (isinstance(links, list) and links and all(isinstance(k, dict) for k in links)):
        raise ValueError(
            'is not node-link JSON, which needs "links" or "edges" such as'
            ' [{"source": "a", "target": "b"}]; save it with networkx.node_link_data'
        )
    found, keys = Links(), list({key: 0 for link in links for key in link})
    if not roles.is_header(keys):
        raise ValueError("its links have no source and target; name their keys in graph.columns")
    ends = [keys[roles.choose(keys)[role].index] for role in ("from", "to")]
    weight = weight_key([key for key in keys if key not in ends], roles, found.reading)
    pairs = [[link.get(end) for end in ends] for link in links]
    for number, pair in enumerate(pairs, start=1):
        if any(end is None or isinstance(end, dict) for end in pair):
            raise ValueError(f"link number {number} needs a name as its {' and its '.join(ends)}")
    found.robots = [_name(node, row) for row, node in enumerate(nodes)]
    two_way = {"true": False, "false": True}.get(str(data.get("directed")).lower())
    for link, (sender, receiver) in zip(links, _named(pairs, found), strict=True):
        if UNREADABLE in sender + receiver:
            raise ValueError(f"the link of {sender} and {receiver} {RESAVE}")
        size = link.get(weight)
        found.links.append(Link(0, sender, receiver, 1.0 if size is None else size, two_way))
    return found


def _name(node: Any, row: int) -> str:
    if isinstance(node, dict):
        node = next((node[key] for key in ("id", "name", "label") if key in node), row)
    return label(node)


def _named(pairs: list[list[Any]], found: Links) -> list[list[str]]:
    """Return the links' ends as names. Older files give their places in the list of nodes."""
    names, known = found.robots, set(found.robots)
    if len(known) < len(names):
        raise ValueError("two nodes have the same name; give each its own id")
    ends = [end for pair in pairs for end in pair]
    places = all(isinstance(end, int) and 0 <= end < len(names) for end in ends)
    if places and not known >= set(map(label, ends)):
        found.reading.notes.append("read each link's ends as places in the list of nodes")
        return [[names[end] for end in pair] for pair in pairs]
    return [list(map(label, pair)) for pair in pairs]
