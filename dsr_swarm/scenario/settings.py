"""Changing a scenario by dotted keys, as ``--set`` does."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from dsr_swarm.core.errors import InputError
from dsr_swarm.scenario import limits
from dsr_swarm.scenario.document import Document, parse
from dsr_swarm.scenario.problems import Field, FieldError, quoted
from dsr_swarm.scenario.sources import SOURCES

_ALTERNATIVES = {
    "graph": (("edges", "order"), ("file", "order"), ("generator",)),
    "source": (("points",), ("file",)),
    "trace": (("delays",), ("file",)),
    "plant": (("order",), ("numerator", "denominator")),
}
"""Groups of keys of which a section takes one, so that setting one removes the others."""

FILE_OPTIONS = {"graph": ("columns", "rows"), "source": ("columns",), "trace": ("column", "unit")}
"""The keys that say how to read a section's file, and go with it."""


def parse_settings(assignments: Iterable[str]) -> dict[str, Any]:
    """Read ``KEY=VALUE`` texts, whose values are YAML."""
    settings: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, value = (part.strip() for part in assignment.partition("="))
        if not equals or not key:
            raise InputError(f"--set {quoted(assignment)}: write KEY=VALUE, such as law.alpha=0.5")
        settings.pop(key, None)
        settings[key] = parse(value, f"--set {key}").data
    return settings


def apply_settings(document: Document, settings: Mapping[str, Any]) -> None:
    """Change a document's data, copying what changes. None removes a key."""
    for key, value in settings.items():
        steps = re.sub(r"\[(\d+)\]", r".\1", key).split(".")
        if len(steps) > limits.NESTING:
            raise FieldError(tuple(steps[:3]), f"nesting is over the limit of {limits.NESTING}")
        document.data = _assign(document.data, steps, value, ())
        field = tuple(steps)
        document.lines = {k: n for k, n in document.lines.items() if k[: len(field)] != field}
        document.lines[field] = 0  # the value is on no line of the file


def _assign(section: Any, steps: list[str], value: Any, field: Field) -> Any:
    if not steps:
        return value
    key, *rest = steps
    if isinstance(section, list | tuple):
        if not (key.isdecimal() and len(key) < 9 and int(key) < len(section)):
            raise FieldError(field, f"is a list of {len(section)}; it has no entry {quoted(key)}")
        items, row = list(section), int(key)
        items[row] = _assign(items[row], rest, value, (*field, row))
        return items
    if section is not None and not isinstance(section, dict):
        raise FieldError(field, f"is a single value, so it has no key {quoted(key)} to set")
    kept = _without_rivals(section or {}, field, key, value)
    return {**kept, key: _assign(kept.get(key), rest, value, (*field, key))}


def _without_rivals(section: dict[str, Any], field: Field, key: str, value: Any) -> dict[str, Any]:
    if (*field, key) == ("source", "kind") and (after := SOURCES.get(str(value).lower())):
        before = SOURCES.get(str(section.get("kind")).lower())
        stale = set(before.model_fields if before else ()) - set(after.model_fields)
    else:
        groups = _ALTERNATIVES.get(str(field[-1]), ()) if field and value is not None else ()
        chosen = any(key in group for group in groups)
        stale = {name for group in groups if chosen and key not in group for name in group}
        stale.update(FILE_OPTIONS[str(field[-1])] if "file" in stale else ())
    return {name: item for name, item in section.items() if name not in stale}
