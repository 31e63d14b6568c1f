"""GraphML, as NetworkX, igraph, Gephi and yEd write it."""

from pathlib import Path
from xml.parsers import expat

from dsr_swarm.core.errors import InputError
from dsr_swarm.scenario.files.columns import Roles
from dsr_swarm.scenario.files.links import Link, Links, label, weight_key
from dsr_swarm.scenario.text import RESAVE, UNREADABLE

_TWO_WAY = {"undirected": True, "directed": False, "false": True, "true": False}


def read_graphml(path: Path, text: str, roles: Roles) -> Links:
    """Return the links of the file's one graph. Robots are named by their ids."""
    reader, body = _Reader(), text.lstrip()
    try:
        reader.parser.Parse(body, True)
    except (expat.ExpatError, ValueError) as error:
        line = reader.parser.CurrentLineNumber + text.count("\n", 0, len(text) - len(body))
        cause = (
            f"{expat.ErrorString(error.code)}; check the XML" if hasattr(error, "code") else error
        )
        raise InputError(f"{path}, line {line}: {cause}") from None
    found, values = reader.found, [reader.defaults | own for own in reader.values]
    if not found.links:
        raise InputError(f"{path}: its graph has no edges")
    try:
        key = weight_key(list({key: 0 for own in values for key in own}), roles, found.reading)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    weights = (own.get(key or "", "").strip() or 1.0 for own in values)
    found.links = [k._replace(weight=w) for k, w in zip(found.links, weights, strict=True)]
    return found


class _Reader:
    def __init__(self) -> None:
        self.found = Links()
        self.values: list[dict[str, str]] = []
        """The attributes of each link."""
        self.defaults: dict[str, str] = {}
        self._names: dict[str, str] = {}
        self._open: list[tuple[str, dict[str, str]]] = []
        self._graph: dict[str, str] | None = None
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = lambda _: self._open.pop()
        self.parser.CharacterDataHandler = self._text
        self.parser.EntityDeclHandler = self._refuse_entity

    def _refuse_entity(self, *_: object) -> None:
        raise ValueError("declares an entity, which GraphML has no use for; remove it")

    def _start(self, tag: str, own: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        parent = self._open[-1][0] if self._open else None
        self._open.append((tag, own))
        if parent is None and tag != "graphml":
            raise ValueError(f"holds <{tag[:40]}>, not <graphml>; export the graph as GraphML")
        if tag == "hyperedge" or (tag == "graph" and self._graph is not None):
            raise ValueError("has a second or nested graph, or a hyperedge; keep one plain graph")
        if tag == "graph":
            self._graph = own
        elif tag == "key" and own.get("for", "all") in ("edge", "all"):
            self._names[own.get("id", "")] = own.get("attr.name", own.get("id", ""))
        elif tag == "node" and parent == "graph":
            self.found.robots.append(_name(own, "id"))
        elif tag == "edge" and parent == "graph":
            way = own.get("directed") or (self._graph or {}).get("edgedefault", "")
            ends = _name(own, "source"), _name(own, "target")
            line = self.parser.CurrentLineNumber
            self.found.links.append(Link(line, *ends, two_way=_TWO_WAY.get(way.lower())))
            self.values.append({})

    def _text(self, text: str) -> None:
        if len(self._open) < 2:
            return
        (parent, outer), (tag, own) = self._open[-2:]
        if (parent, tag) == ("edge", "data") and self.values:
            values, key = self.values[-1], own.get("key", "")
        elif (parent, tag) == ("key", "default") and outer.get("id") in self._names:
            values, key = self.defaults, outer["id"]
        else:
            return
        name = self._names.get(key, key)
        values[name] = values.get(name, "")[:200] + text


def _name(attributes: dict[str, str], key: str) -> str:
    if key not in attributes:
        raise ValueError(f"the attribute {key} is missing; add it")
    if UNREADABLE in attributes[key]:
        raise ValueError(f"the attribute {key} {RESAVE}")
    return label(attributes[key])
