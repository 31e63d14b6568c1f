"""The scenario: loading, building, changing and saving it."""

import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from dsr_swarm.core.errors import InputError
from dsr_swarm.core.laws.registry import BUILT_IN, Absent
from dsr_swarm.core.laws.trial import try_out
from dsr_swarm.scenario.bundled import bundled_scenarios
from dsr_swarm.scenario.document import Document, dump, parse
from dsr_swarm.scenario.files.inline import Inliner
from dsr_swarm.scenario.graphs import graph_section
from dsr_swarm.scenario.law_spec import RECORDED
from dsr_swarm.scenario.notes import Note, key_notes, route_notes, with_interpolation
from dsr_swarm.scenario.problems import FieldError, suggestion
from dsr_swarm.scenario.settings import apply_settings
from dsr_swarm.scenario.spec import ScenarioSpec
from dsr_swarm.scenario.swarm import Swarm
from dsr_swarm.scenario.text import read_text
from dsr_swarm.scenario.validation import validated

_LOG = logging.getLogger("dsr_swarm")


class Scenario:
    """A validated description of a run. Get one from :func:`load` or :func:`build`.

    Its public parts are ``name``, ``robots``, ``notes``, ``replace``, ``to_dict`` and ``to_yaml``.
    ``spec`` (the sections) and ``swarm`` (the objects built from them) serve the package itself.
    """

    def __init__(
        self,
        name: str,
        document: Document,
        settings: Mapping[str, Any],
        folder: Path,
        notes: Sequence[Note] = (),
        context: str | None = None,
    ) -> None:
        if not (isinstance(settings, Mapping) and all(isinstance(key, str) for key in settings)):
            raise InputError("settings must map dotted keys to values, such as {'law.alpha': 1}")
        self.name, files = name, Inliner(document)
        try:
            if not isinstance(document.data, dict):
                raise FieldError((), "is no scenario; `dsr-swarm new` writes one to start from")
            stale = (note.implied for note in notes if not note.holds(settings))
            apply_settings(document, dict.fromkeys(filter(None, stale)))
            apply_settings(document, settings)
            files.inline(folder, settings)
            spec = validated(partial(ScenarioSpec.model_validate, context=context), document.data)
            self.spec, chosen = with_interpolation(spec)
            self.swarm = Swarm.build(self.spec)
        except FieldError as error:
            raise files.origin(error).locate(error) from None
        self._context = RECORDED if isinstance(self.swarm.law, Absent) else None
        if self.spec.law.kind not in BUILT_IN and context is None:
            try_out(self.swarm.law, self.swarm.source.axes)
        self._notes = [*(note for note in notes if note.holds(settings)), *files.notes, *chosen]

    def __repr__(self) -> str:
        return f"<Scenario {self.name}: {len(self.robots)} robots, {self.spec.law.kind}>"

    @property
    def robots(self) -> tuple[str, ...]:
        """The robots' names, in the order of every array and table."""
        return self.swarm.graph.names

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed or ignored in reading it, and what is amiss with its route."""
        texts = (note.text for note in self._notes if note.text)
        return (*texts, *key_notes(self.spec, self.swarm), *route_notes(self.spec, self.swarm))

    def replace(self, settings: Mapping[str, Any]) -> "Scenario":
        """Return a copy with dotted keys changed; None removes a key.

        >>> load("first_order_dsr").replace({"law.kind": "consensus"})
        <Scenario first_order_dsr: 6 robots, consensus>
        """
        document = Document(self.name, self.to_dict())
        return Scenario(self.name, document, settings, Path(), self._notes, self._context)

    def to_dict(self) -> dict[str, Any]:
        """Return the sections as plain data, with files read in."""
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

    Its ``notes`` are also logged as warnings of the logger ``dsr_swarm``.

    >>> load("first_order_dsr", {"law.alpha": 1.0}).robots
    ('r1', 'r2', 'r3', 'r4', 'r5', 'r6')
    """
    return _logged(load_quietly(scenario, settings))


def load_quietly(
    scenario: str | os.PathLike[str], settings: Mapping[str, Any] | None = None
) -> Scenario:
    """Load as :func:`load` does, for a caller who shows the notes itself."""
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


def load_recorded(path: Path) -> Scenario:
    """Load the scenario of a recording, whose law need not be registered."""
    try:
        return load_quietly(path)
    except InputError:
        document = parse(read_text(path), str(path))
        return Scenario(path.stem, document, {}, path.parent, context=RECORDED)


def build(
    graph: Any,
    *,
    pinned: Iterable[Any] = (),
    names: Sequence[Any] | None = None,
    **sections: Any,
) -> Scenario:
    """Build a scenario from a graph and the other sections of the file as keywords.

    ``graph`` is a list of ``(from, to[, weight])``, a NetworkX graph or its ``edges``, the
    ``graph`` section as a mapping, or a NumPy or SciPy matrix whose entry (i, j) is the weight with
    which robot i hears robot j. ``names`` names its rows, which are r1…rN otherwise. A pandas
    table holds either, and brings its labels. ``pinned`` lists the robots that hear the source, or
    maps them to weights. The source is a unit step unless one is given. Results keep the order of a
    matrix's rows or a NetworkX graph's nodes, and name the node ``(0, 1)`` 0_1.

    >>> build([("a", "b")], pinned=["a"], law={"kind": "dsr_local", "alpha": 1}, duration=5)
    <Scenario scenario: 2 robots, dsr_local>
    """
    pins = pinned if isinstance(pinned, Iterable) and not isinstance(pinned, str) else [pinned]
    data = {"graph": graph_section(graph, pins, names), "source": {"kind": "step"}, **sections}
    return _logged(Scenario("scenario", Document("scenario", data), {}, Path()))


def _logged(scenario: Scenario) -> Scenario:
    for note in scenario.notes:
        _LOG.warning("note: %s", note)
    return scenario
