"""What each robot is: its plant or base, its offset and its start."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dsr_swarm.core.arrays import Array
from dsr_swarm.core.bodies.bases import Base
from dsr_swarm.core.bodies.plants import Plant
from dsr_swarm.core.formations import assigned, formation_offsets
from dsr_swarm.core.graph import Graph
from dsr_swarm.core.laws import Law
from dsr_swarm.core.sources import Source
from dsr_swarm.scenario.base_spec import BaseSpec, build_base
from dsr_swarm.scenario.problems import Field, FieldError
from dsr_swarm.scenario.source_spec import SourceSpec
from dsr_swarm.scenario.spec import PlantSpec, RobotSpec, ScenarioSpec
from dsr_swarm.scenario.timing import build_law
from dsr_swarm.scenario.topology import row_of


def _entries(spec: ScenarioSpec, graph: Graph) -> Iterator[tuple[int, RobotSpec, Field]]:
    for name, robot in (spec.robots or {}).items():
        yield row_of(graph, name, ("robots", name)), robot, ("robots", name)


def build_plants(spec: ScenarioSpec, graph: Graph) -> tuple[Plant, ...]:
    """Return each robot's plant. They share one relative degree."""
    plants = [build_plant(spec.plant, Plant.chain(1), ("plant",))] * len(graph)
    own = [(row, r.plant, (*field, "plant")) for row, r, field in _entries(spec, graph) if r.plant]
    for row, plant, field in own:
        plants[row] = build_plant(plant, plants[row], field)
    changed = {row for row, _, _ in own}
    usual = next((row for row in range(len(graph)) if row not in changed), 0)
    for row, _, field in own:
        if plants[row].order != plants[usual].order:
            raise FieldError(
                field,
                f"has relative degree {plants[row].order}, but {graph.names[usual]} has"
                f" {plants[usual].order}; give every robot the same relative degree",
            )
    return tuple(plants)


def build_plant(spec: PlantSpec, default: Plant, field: Field) -> Plant:
    """Return a plant that takes from ``default`` whatever ``spec`` leaves out."""
    plant = replace(default, **spec.model_dump(include={"max_input", "noise"}, exclude_none=True))
    if spec.numerator is None and spec.denominator is None:
        return (
            plant if spec.order is None else Plant.chain(spec.order, plant.max_input, plant.noise)
        )
    if spec.order is not None or spec.numerator is None or spec.denominator is None:
        raise FieldError(field, "needs either order, or both numerator and denominator")
    numerator = _polynomial(spec.numerator, (*field, "numerator"))
    denominator = _polynomial(spec.denominator, (*field, "denominator"))
    plant = replace(plant, numerator=numerator, denominator=denominator)
    if not 1 <= plant.order <= 4:
        raise FieldError(
            field, f"has relative degree {plant.order}; it needs 1 to 4 more poles than zeros"
        )
    for zero in np.roots(numerator):
        if zero.real >= -1e-9 * abs(zero):
            raise FieldError(
                (*field, "numerator"),
                f"has a zero at {np.real_if_close(zero) + 0:.4g}, so the plant is not minimum phase"
                " and its internal state would not settle; every zero needs a negative real part",
            )
    return plant


def _polynomial(terms: list[float], field: Field) -> tuple[float, ...]:
    trimmed = tuple(np.trim_zeros(terms, "f"))
    if not trimmed or abs(trimmed[0]) < 1e-12 * max(1.0, *map(abs, trimmed)):
        raise FieldError(field, "needs a leading coefficient that is not zero or nearly so")
    return trimmed


def build_laws(spec: ScenarioSpec, graph: Graph, law: Law) -> tuple[Law, ...] | None:
    """Return each robot's law, or None if all have the common one. Equal gains share a law."""
    made, own = {spec.law.model_dump_json(): law}, {}
    for row, robot, field in _entries(spec, graph):
        if robot.law is not None:
            gains = spec.law.model_copy(update=robot.law.model_dump(exclude_none=True))
            if (key := gains.model_dump_json()) not in made:
                made[key] = build_law(gains, law.order, law.period, (*field, "law"))
            own[row] = made[key]
    return tuple(own.get(row, law) for row in range(len(graph))) if len(made) > 1 else None


def build_disturbances(spec: ScenarioSpec, graph: Graph, axes: int) -> dict[str, Source]:
    """Return the signal that is added to each disturbed robot's input."""
    return {
        graph.names[row]: build_disturbance(robot.disturbance, axes, (*field, "disturbance"))
        for row, robot, field in _entries(spec, graph)
        if robot.disturbance is not None
    }


def build_disturbance(spec: SourceSpec, axes: int, field: Field) -> Source:
    """Return one robot's disturbance."""
    if spec.kind == "route":
        raise FieldError(field, "a route is for the source alone; use waypoints here")
    try:
        signal = spec.build()
    except FieldError as error:
        raise FieldError((*field, *error.field[1:]), str(error).partition(": ")[2]) from None
    if signal.axes != axes:
        raise FieldError(field, f"has {signal.axes} axes; give it the source's {axes}")
    return signal


def build_bases(
    spec: ScenarioSpec, graph: Graph, plants: tuple[Plant, ...], axes: int
) -> tuple[Base, ...] | None:
    """Return each robot's mobile base, or None if the scenario has no ``base`` at all."""
    own = [(row, r.base, (*field, "base")) for row, r, field in _entries(spec, graph) if r.base]
    if spec.base is None and not own:
        return None
    if any(not plant.is_chain or plant.order > 2 or plant.noise for plant in set(plants)):
        raise FieldError(
            ("plant",),
            "a mobile base takes a velocity or an acceleration; use order 1 or 2 without a"
            " transfer function, and put any noise in base.noise",
        )
    common = spec.base or BaseSpec()
    bases = [build_base(common, Base(), axes, ("base",))] * len(graph)
    for row, base, field in own:
        bases[row] = build_base(base.over(common), Base(), axes, field)
    return tuple(bases)


def build_places(spec: ScenarioSpec, graph: Graph, axes: int) -> tuple[Array, Array]:
    """Return the offsets and the starts, each shaped ``(robots, axes)``."""
    offsets = np.zeros((len(graph), axes))
    if spec.formation is not None and spec.formation.kind is not None:
        if axes == 1 and spec.formation.kind != "line":
            raise FieldError(
                ("formation", "kind"),
                f"a {spec.formation.kind} needs 2 or 3 axes; give the source [x, y] values",
            )
        offsets = formation_offsets(spec.formation.kind, len(graph), spec.formation.spacing, axes)
    starts = offsets.copy()
    for row, robot, field in _entries(spec, graph):
        for key, place in (("offset", robot.offset), ("start", robot.start)):
            if place is not None and len(place) != axes:
                problem = f"has {len(place)} numbers; give one for each of the source's {axes} axes"
                raise FieldError((*field, key), problem)
        offsets[row] = robot.offset or offsets[row]
        starts[row] = robot.start or offsets[row]
    if spec.formation is not None and spec.formation.assign:
        offsets = assigned(starts, offsets)
    return offsets, starts
