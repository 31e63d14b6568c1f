"""The scenario: loading, building, changing and saving it."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from dsr_swarm.core.errors import InputError
from dsr_swarm.scenario.bundled import bundled_scenarios
from dsr_swarm.scenario.document import Document, dump, parse
from dsr_swarm.scenario.graphs import graph_section
from dsr_swarm.scenario.problems import FieldError, suggestion
from dsr_swarm.scenario.settings import apply_settings
from dsr_swarm.scenario.spec import ScenarioSpec
from dsr_swarm.scenario.swarm import Swarm
from dsr_swarm.scenario.tables import read_links, read_waypoints
from dsr_swarm.scenario.text import read_text
from dsr_swarm.scenario.validation import validated

_TABLES = {"graph": ("edges", read_links), "source": ("points", read_waypoints)}


class Scenario:
    """A validated description of a run. Get one from :func:`load` or :func:`build`.

    Its public parts are ``name``, ``robots``, ``replace``, ``to_dict`` and ``to_yaml``. ``spec``
    (the sections) and ``swarm`` (the objects built from them) serve the package itself.
    """

    def __init__(
        self, name: str, document: Document, settings: Mapping[str, Any], folder: Path
    ) -> None:
        if not (isinstance(settings, Mapping) and all(isinstance(key, str) for key in settings)):
            raise InputError("settings must map dotted keys to values, such as {'law.alpha': 1}")
        self.name = name
        tables: dict[tuple[str, str], Document] = {}
        try:
            if not isinstance(document.data, dict):
                raise FieldError((), "is no scenario; `dsr-swarm new` writes one to start from")
            apply_settings(document, settings)
            for section in _TABLES:
                typed = section in settings or f"{section}.file" in settings
                tables |= _inline_table(document, section, [Path()] * typed + [folder])
            self.spec = validated(ScenarioSpec.model_validate, document.data)
            self.swarm = Swarm.build(self.spec)
        except FieldError as error:
            origin = next((t for field, t in tables.items() if error.field[:2] == field), document)
            raise origin.locate(error) from None

    def __repr__(self) -> str:
        return f"<Scenario {self.name}: {len(self.robots)} robots, {self.spec.law.kind}>"

    @property
    def robots(self) -> tuple[str, ...]:
        """The robots' names, in the order of every array and table."""
        return self.swarm.graph.names

    def replace(self, settings: Mapping[str, Any]) -> "Scenario":
        """Return a copy with dotted keys changed; None removes a key.

        >>> load("first_order_dsr").replace({"law.kind": "consensus"})
        <Scenario first_order_dsr: 6 robots, consensus>
        """
        return Scenario(self.name, Document(self.name, self.to_dict()), settings, Path())

    def to_dict(self) -> dict[str, Any]:
        """Return the sections as plain data, with CSV files read in."""
        return self.spec.model_dump(mode="json", exclude_none=True)

    def to_yaml(self) -> str:
        """Return the text of a file that stands alone and loads as this scenario."""
        return dump(self.to_dict())


def swarm_of(scenario: Scenario) -> Swarm:
    """Return a scenario's swarm, refusing anything else that a caller of the API may pass."""
    if not isinstance(scenario, Scenario):
        raise InputError(
            f"a Scenario is needed, not {type(scenario).__name__}; get one from load() or build()"
        )
    return scenario.swarm


def load(scenario: str | os.PathLike[str], settings: Mapping[str, Any] | None = None) -> Scenario:
    """Load a YAML or JSON file, or a bundled scenario by name, changing any dotted keys.

    >>> load("first_order_dsr", {"law.alpha": 1.0}).robots
    ('r1', 'r2', 'r3', 'r4', 'r5', 'r6')
    """
    if not isinstance(scenario, str | os.PathLike):
        raise InputError("load takes a path or a bundled name; for sections, use build(**sections)")
    path, text = Path(scenario), os.fspath(scenario)
    if not os.path.exists(path) or os.path.isdir(path):
        bundled = bundled_scenarios()
        if text in bundled:
            path = bundled[text]
        elif text == path.stem and not os.path.isdir(path):
            raise InputError(
                f"{text}: no such file or bundled scenario; {suggestion(text, bundled)}"
            )
    return Scenario(path.stem, parse(read_text(path), str(path)), settings or {}, path.parent)


def build(
    graph: Any,
    *,
    pinned: Iterable[Any] = (),
    names: Sequence[Any] | None = None,
    **sections: Any,
) -> Scenario:
    """Build a scenario from a graph and the other sections of the file as keywords.

    ``graph`` is a list of ``(from, to[, weight])``, a NetworkX graph, the ``graph`` section as a
    mapping, or a NumPy or SciPy matrix whose entry (i, j) is the weight with which robot i hears
    robot j. ``names`` names its rows, which are r1…rN otherwise. ``pinned`` lists the robots that
    hear the source, or maps them to weights. The source is a unit step unless one is given.
    Results keep the order of a matrix's rows or a NetworkX graph's nodes.

    >>> build([("a", "b")], pinned=["a"], law={"kind": "dsr_local", "alpha": 1}, duration=5)
    <Scenario scenario: 2 robots, dsr_local>
    """
    pins = pinned if isinstance(pinned, Iterable) and not isinstance(pinned, str) else [pinned]
    data = {"graph": graph_section(graph, pins, names), "source": {"kind": "step"}, **sections}
    return Scenario("scenario", Document("scenario", data), {}, Path())


def _inline_table(
    document: Document, name: str, folders: list[Path]
) -> dict[tuple[str, str], Document]:
    """Replace a section's ``file`` by its rows, trying each folder, and return their origin."""
    section = document.data.get(name)
    if not isinstance(section, dict) or section.get("file") is None:
        return {}
    key, read = _TABLES[name]
    if section.get(key) is not None or not isinstance(section["file"], str | os.PathLike):
        raise FieldError((name, "file"), f"needs the path of a CSV file, in place of {key}")
    if name == "source" and str(section.get("kind")).lower() != "waypoints":
        raise FieldError((name, "file"), "only a source of the kind waypoints reads a file")
    paths = [folder / os.fspath(section["file"]).replace("\\", "/") for folder in folders]
    path = next(filter(os.path.isfile, paths), paths[-1])
    if not os.path.isfile(path):
        raise FieldError((name, "file"), f"{path} is no file; give it relative to the scenario")
    rows, lines = read(path)
    document.data = {**document.data, name: {**section, "file": None, key: rows}}
    table = Document(str(path), lines={(name, key, row): line for row, line in enumerate(lines)})
    return {(name, key): table}
