"""``graph.file``: its content tells its format."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from dsr_swarm.core.errors import InputError
from dsr_swarm.scenario.files.edge_list import read_edge_list
from dsr_swarm.scenario.files.graphml import read_graphml
from dsr_swarm.scenario.files.links import link_roles
from dsr_swarm.scenario.files.matrix import read_matrix
from dsr_swarm.scenario.files.node_link import read_node_link
from dsr_swarm.scenario.files.reading import Reading
from dsr_swarm.scenario.files.table import Table
from dsr_swarm.scenario.text import read_text

_OTHERS = (".adjlist", ".dot", ".gml", ".gv", ".mtx", ".net")
"""Formats whose lines could pass for links."""


def read_graph(path: Path, section: Mapping[str, Any]) -> Reading:
    """Return the ``[from, to, weight]`` rows of a file."""
    if path.suffix.lower() in _OTHERS:
        raise InputError(
            f"{path}: the format {path.suffix} is not read; save the graph as GraphML, node-link"
            " JSON, an edge list or a matrix"
        )
    text, roles = read_text(path), link_roles(section.get("columns"))
    if re.match(r"\s*<", text):
        links = read_graphml(path, text, roles)
    elif re.match(r"\s*(\{|\[\s*[{\[])", bare := re.sub(r"\A(\s*//.*){1,50}", "", text)):
        links = read_node_link(path, bare, roles)
    else:
        table = Table.read(path, text, roles.is_header)
        matrix = None if table.titles or roles.given else read_matrix(table, section)
        links = matrix or read_edge_list(table, roles)
    return links.section(section)
