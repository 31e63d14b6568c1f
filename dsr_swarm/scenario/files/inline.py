"""Replacing each ``file`` of a scenario by its rows, so that a saved scenario stands alone."""

import os
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dsr_swarm.scenario.document import Document
from dsr_swarm.scenario.files.graph_file import read_graph
from dsr_swarm.scenario.files.reading import Reading
from dsr_swarm.scenario.files.route_file import read_route
from dsr_swarm.scenario.files.trace_file import read_trace
from dsr_swarm.scenario.notes import Note, touches
from dsr_swarm.scenario.problems import Field, FieldError
from dsr_swarm.scenario.settings import FILE_OPTIONS


@dataclass(frozen=True)
class _Kind:
    field: tuple[str, ...]
    rows: str
    read: Callable[[Path, Mapping[str, Any]], Reading]
    rivals: tuple[str, ...] = ()
    """Further keys that take the place of the rows."""


_KINDS = (
    _Kind(("graph",), "edges", read_graph, ("generator",)),
    _Kind(("source",), "points", read_route, ("kind",)),
    _Kind(("network", "trace"), "delays", read_trace),
)


class Inliner:
    """Reads the files of a document, and keeps the notes on them."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._origins: dict[Field, Document] = {}
        self.notes: list[Note] = []

    def inline(self, folder: Path, typed: Collection[str]) -> None:
        """Read files from ``folder``; those of ``typed`` keys from the working folder first."""
        for kind in _KINDS:
            section = self._document.data
            for step in kind.field:
                section = section.get(step) if isinstance(section, dict) else None
            if not isinstance(section, dict):
                continue
            if section.get("file") is not None:
                local = touches(typed, ".".join((*kind.field, "file")))
                self._read(kind, section, _path(kind, section, [Path()] * local + [folder]))
                continue
            for key in FILE_OPTIONS[kind.field[-1]]:
                if section.get(key) is not None:
                    raise FieldError((*kind.field, key), "says how to read a file; give one too")

    def origin(self, error: FieldError) -> Document:
        """Return the file that a fault lies in."""
        inside = (d for field, d in self._origins.items() if error.field[: len(field)] == field)
        return next(inside, self._document)

    def _read(self, kind: _Kind, section: dict[str, Any], path: Path) -> None:
        reading, spent = kind.read(path, section), ("file", *FILE_OPTIONS[kind.field[-1]])
        section = {key: value for key, value in section.items() if key not in spent}
        section |= {**reading.implied, kind.rows: reading.rows}
        self._document.data = _with(self._document.data, kind.field, section)
        field, prefix = (*kind.field, kind.rows), ".".join(kind.field)
        lines: dict[Field, int] = {(*field, row): line for row, line in enumerate(reading.lines)}
        self._origins[field] = Document(str(path), lines=lines)
        about = tuple(f"{prefix}.{key}" for key in ("file", kind.rows, *kind.rivals))
        self.notes += [Note(f"{path.name}: {text}", about) for text in reading.notes]
        for key, text in reading.guesses.items():
            self.notes.append(Note(f"{path.name}: {text}", (*about, f"{prefix}.{key}")))
        for key in reading.implied:
            self.notes.append(Note("", (*about, f"{prefix}.{key}"), implied=f"{prefix}.{key}"))


def _with(data: dict[str, Any], field: tuple[str, ...], value: Any) -> dict[str, Any]:
    return {**data, field[0]: _with(data[field[0]], field[1:], value) if field[1:] else value}


def _path(kind: _Kind, section: Mapping[str, Any], folders: list[Path]) -> Path:
    field = (*kind.field, "file")
    if section.get(kind.rows) is not None or not isinstance(section["file"], str | os.PathLike):
        raise FieldError(field, f"needs the path of a file, in place of {kind.rows}")
    if kind.field == ("source",) and str(section.get("kind")).lower() != "waypoints":
        raise FieldError(field, "only a source of the kind waypoints reads a file")
    paths = [folder / os.fspath(section["file"]).replace("\\", "/") for folder in folders]
    path = next(filter(os.path.isfile, paths), paths[-1])
    if not os.path.isfile(path):
        raise FieldError(field, f"{path} is no file; give it relative to the scenario")
    return path
