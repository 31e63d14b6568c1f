"""Writing SDF elements."""

import re
from collections.abc import Mapping
from typing import Any
from xml.etree.ElementTree import Element

from dsr_swarm.gazebo.releases import Release


def element(
    tag: str, content: Mapping[str, Any] | None = None, *children: Element, **attributes: str
) -> Element:
    """Return an element with a child for each key: nested for a mapping, or else text.

    >>> from xml.etree.ElementTree import tostring
    >>> tostring(element("link", {"pose": (1, 0.5), "a": {"b": True}}, name="n"), "unicode")
    '<link name="n"><pose>1 0.5</pose><a><b>true</b></a></link>'
    """
    node = Element(tag, attributes)
    for key, value in (content or {}).items():
        if isinstance(value, Mapping):
            node.append(element(key, value))
        else:
            node.append(child := Element(key))
            child.text = " ".join(map(_text, value if isinstance(value, tuple) else (value,)))
    node.extend(children)
    return node


def plugin(release: Release, system: str, settings: Mapping[str, Any] | None = None) -> Element:
    """Return the element that loads one of Gazebo's own systems, such as ``DiffDrive``."""
    words = re.sub(r"(?<!^)(?=[A-Z])", "-", system).lower()
    return element(
        "plugin",
        settings,
        filename=f"{release.library}-{words}-system",
        name=f"{release.namespace}::systems::{system}",
    )


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.9g}" if isinstance(value, float) else str(value)
