"""YAML and JSON as plain data, within limits.

Every scalar stays text, and the model converts it where it wants a number. So ``010`` and ``no``
remain names, and ``1e-3`` is a number, none of which holds for PyYAML's own reading.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import yaml

from dsr_swarm.core.errors import InputError
from dsr_swarm.scenario import limits
from dsr_swarm.scenario.problems import Field, FieldError, quoted
from dsr_swarm.scenario.text import RESAVE, UNREADABLE

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
_NULLS = ("", "~", "null", "Null", "NULL")
_LINED_DEPTH = 3
_TOO_DEEP = f"nesting is over the limit of {limits.NESTING} levels"
_JSON_ONLY = re.compile(
    r"(?i)(\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2})|\\\\|^[ \t]*//.*|\t", re.M
)
"""What JSON files have and YAML refuses: surrogate pairs, tabs and lines of comment."""
_OPENERS = ("[", ",", "- ", "-\n", ": ", ":\n", '":')
_IDLE = ("[]", '": ', '":\n', ",]")
"""What would count a value that is not there, or count one twice."""
_COMMENT = re.compile(r"#(?<!\S#).*")
_QUICK = 2**20
"""A text of so many characters is parsed at once, and its refusal can name the line."""


@dataclass
class Document:
    """Data with the name of its origin, and the line on which each field starts."""

    origin: str
    data: Any = None
    lines: dict[Field, int] = field(default_factory=dict)

    def locate(self, error: FieldError) -> InputError:
        """Return an error that also names the origin and the nearest known line."""
        known = (self.lines.get(error.field[:end]) for end in range(len(error.field), 0, -1))
        line = next((line for line in known if line is not None), None)
        return InputError(f"{self.origin}{f', line {line}' if line else ''}: {error}")


def parse(text: str, origin: str) -> Document:
    """Read one YAML or JSON document."""
    text = text.replace("\xa0", " ")
    limit_values(text, origin)
    if text.lstrip().startswith(("{", "//")):
        text = _JSON_ONLY.sub(_as_yaml, text)
    builder = _Builder(Document(origin))
    try:
        builder.read(yaml.parse(text, _LOADER))
    except FieldError as error:
        raise InputError(f"{origin}, line {builder.line}: {error}") from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        if "nesting" in str(error.problem):  # the parser's own limit, met while it looks ahead
            raise InputError(f"{origin}, line {line + 1}: {_TOO_DEEP}") from None
        tabbed = "\t" in "".join(text.split("\n")[line : line + 1])
        remedy = "indent with spaces, not tabs" if tabbed else "check brackets, colons and indents"
        raise InputError(f"{origin}, line {line + 1}: {error.problem}; {remedy}") from None
    except (yaml.YAMLError, UnicodeError) as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"{origin}: {cause}; remove that character") from None
    return builder.document


def limit_values(text: str, origin: str) -> None:
    """Refuse a large text by the marks that open its values, long before parsing would."""

    def count(text: str) -> int:
        return sum(map(text.count, _OPENERS)) - sum(map(text.count, _IDLE))

    if len(text) > _QUICK and count(_COMMENT.sub("", text)) > limits.VALUES:
        raise InputError(f"{origin}: {limits.too_many_values()}")


def _as_yaml(match: re.Match[str]) -> str:
    if match[1]:
        return str(json.loads(f'"{match[1]}"'))
    return match[0] if match[0] == "\\\\" else " "


def dump(data: Any) -> str:
    """Write data as YAML that :func:`parse` reads back."""
    options: Any = {"Dumper": _DUMPER, "sort_keys": False, "default_flow_style": None, "width": 99}
    text: str = yaml.dump(data, allow_unicode=True, **options)
    return yaml.dump(data, **options) if "\xa0" in text else text  # escaped, it stays what it is


class _Builder:
    """Builds data from parser events, counting what aliases would expand to."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.line = 1
        self._anchors: dict[str, tuple[Any, int, int]] = {}
        """The value of each anchor, how many values it holds, and how deep they nest."""
        self._values = self._aliased = self._deepest = 0

    def read(self, events: Iterator[Any]) -> None:
        self._events = events
        for event in events:
            if isinstance(event, yaml.DocumentStartEvent):
                data = self._value(next(events), ())
                if data is not None and self.document.data is not None:
                    raise FieldError((), "a second document follows '---'; keep one in a file")
                if data is not None:
                    self.document.data = data

    def _value(self, event: Any, path: Field) -> Any:
        self.line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event.anchor, path)
        outer, self._deepest = self._deepest, 0
        self._count(path, 1, 0)
        if event.tag and not event.tag.endswith((":str", ":int", ":float", ":map", ":seq")):
            raise FieldError(path, f"the tag {quoted(event.tag)} means nothing here; remove it")
        before = self._values - 1
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = self._text(event, path)
            in_list = bool(path) and isinstance(path[-1], int)
            if value in _NULLS and not event.style and not in_list:
                value = None
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._sequence(path)
        else:
            value = self._mapping(path)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before, self._deepest - len(path)
        self._deepest = max(outer, self._deepest)
        return value

    def _count(self, path: Field, values: int, depth: int) -> None:
        self._values += values
        self._deepest = max(self._deepest, len(path) + depth)
        if self._deepest > limits.NESTING:
            raise FieldError(path[:3], _TOO_DEEP)
        if self._values > limits.VALUES:
            raise FieldError(path[:2], limits.too_many_values())

    def _alias(self, anchor: str | None, path: Field) -> Any:
        if anchor not in self._anchors:
            raise FieldError(path, f"the alias *{anchor} has no finished anchor before it")
        value, size, depth = self._anchors[anchor]
        self._aliased += size
        if self._aliased > limits.ALIASED_VALUES:
            most = f"{limits.ALIASED_VALUES:,}"
            raise FieldError(path, f"aliases expand past the limit of {most} values")
        self._count(path, size, depth)
        return value

    def _text(self, event: Any, path: Field) -> str:
        if UNREADABLE in event.value:
            raise FieldError(path, f"{quoted(event.value)} {RESAVE}")
        return str(event.value)

    def _sequence(self, path: Field) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            if len(path) < _LINED_DEPTH:
                self.document.lines[(*path, len(items))] = event.start_mark.line + 1
            items.append(self._value(event, (*path, len(items))))
        return items

    def _mapping(self, path: Field) -> dict[str, Any]:
        items: dict[str, Any] = {}
        merging = False
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            self.line = event.start_mark.line + 1
            if not isinstance(event, yaml.ScalarEvent):
                raise FieldError(path, "a key must be plain text, not a list, mapping or alias")
            key = self._text(event, path)
            if key in items:
                first = self.document.lines[(*path, key)]
                raise FieldError((*path, key), f"is repeated from line {first}; keep one of them")
            self.document.lines[(*path, key)] = self.line
            merging |= key == "<<" and not event.style
            items[key] = self._value(next(self._events), (*path, key))
        merged = items.pop("<<") if merging else []
        for defaults in merged if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                raise FieldError((*path, "<<"), "can only merge mappings")
            items.update({key: value for key, value in defaults.items() if key not in items})
        return items
