"""The formation's frame, its shapes and its route, checked against the rest of a scenario."""

import numpy as np

from dsr_swarm.core.arrays import Array, lengths
from dsr_swarm.core.bodies.bases import Base
from dsr_swarm.core.bodies.plants import Plant
from dsr_swarm.core.formations import FORMATIONS, formation_offsets
from dsr_swarm.core.frames.formation import Formation
from dsr_swarm.core.frames.pace import pace_of
from dsr_swarm.core.frames.route import Point, Route
from dsr_swarm.core.frames.shapes import START, Shapes
from dsr_swarm.core.timing import nanoseconds
from dsr_swarm.scenario import limits
from dsr_swarm.scenario.formation_spec import FormationSpec, ShapeSpec
from dsr_swarm.scenario.problems import Field, FieldError, quoted, suggestion
from dsr_swarm.scenario.route_spec import RouteSpec
from dsr_swarm.scenario.spec import ScenarioSpec

_STIFFNESS, _PATIENCE = 2.0, 10.0

_LEG = 2.0
"""The length in metres that a leg is taken to have where no route says."""

_SCATTERED = ""
"""The shape of robots that have yet to form up. It has no name, so nobody can ask for it."""


def route_axes(spec: ScenarioSpec, route: RouteSpec) -> int:
    """Return the axes of a route: those of its first move, or else of any place, or else two."""
    shapes = (spec.formation and spec.formation.shapes) or {}
    places = [point.to for point in route.points]
    places += [robot.offset or robot.start for robot in (spec.robots or {}).values()]
    places += [shape.offsets[0] for shape in shapes.values() if shape.offsets]
    return next((len(place) for place in places if place), 2)


def build_formation(
    spec: ScenarioSpec,
    plants: tuple[Plant, ...],
    bases: tuple[Base, ...] | None,
    offsets: Array,
    starts: Array,
) -> Formation | None:
    """Return the formation, or None if the scenario couples bodies."""
    section = spec.formation or FormationSpec()
    route = spec.source if isinstance(spec.source, RouteSpec) else None
    needs = {"a route": route, "a leash": section.leash, "avoid": section.avoid}
    need = next((name for name, given in needs.items() if given), None)
    if need and section.coupling == "bodies":
        problem = f"is bodies, but {need} needs frames; write frames, or leave the key out"
        raise FieldError(("formation", "coupling"), problem)
    if not (need or section.coupling == "frames" or section.shapes):
        return None
    shapes = Shapes(_known_shapes(section, offsets), offsets[None])
    if not need and section.coupling != "frames":
        return None
    moves = [np.zeros(offsets.shape[1])]
    if route is not None:
        if not section.avoid and not np.array_equal(starts, offsets):
            shapes = Shapes(shapes.known, starts[None], (_SCATTERED,)).adding(0, START, offsets)
        shapes = _along(route, shapes)
        moves += [np.array(point.to) for point in route.points if point.to]
    leg = float(lengths(np.diff(moves, axis=0)).max(initial=0.0)) or _LEG
    return Formation(
        shapes,
        pace_of(plants, bases, route.speed if route else None, leg),
        _stiffness(section.stiffness, spec.network.rate, plants[0].order),
        section.leash,
        nanoseconds(_PATIENCE if section.patience is None else section.patience),
        judged=route is not None or bool(section.avoid),
    )


def build_route(spec: RouteSpec, formation: Formation | None) -> Route:
    """Return the route. Robots that start away from their places first form up."""
    assert formation is not None, "a route always has frames"
    points = [Point(shape=START)] * (formation.shapes.names[0] == _SCATTERED)
    points += [point.build() for point in spec.points]
    route = Route(points, formation.shapes, formation.pace, travel=spec.facing == "travel")
    if route.duration > limits.DURATION:
        raise FieldError(
            ("source", "points"),
            f"would take {route.duration:.3g} s at {formation.pace.speed:.3g} m/s, over the limit"
            f" of {limits.DURATION:g} s; check their units, and the speed",
        )
    return route


def _stiffness(given: float | None, rate: float, order: int) -> float:
    most = rate / order
    if given is not None and given > most:
        raise FieldError(
            ("formation", "stiffness"),
            f"is more than a plant of order {order} can follow at {rate:g} Hz;"
            f" write {most:g} or less, or raise network.rate",
        )
    return given or min(_STIFFNESS, most / 2)


def _known_shapes(section: FormationSpec, offsets: Array) -> dict[str, Array]:
    robots, axes = offsets.shape
    known = {START: offsets}
    for kind in FORMATIONS if axes > 1 else ["line"]:
        known[kind] = formation_offsets(kind, robots, section.spacing, axes)
    for name, shape in (section.shapes or {}).items():
        field = ("formation", "shapes", name)
        if name == START:
            raise FieldError(field, "is the name of the formation's own shape; choose another")
        known[name] = _shape(shape, section.spacing, robots, axes, field)
    return known


def _shape(shape: ShapeSpec, spacing: float, robots: int, axes: int, field: Field) -> Array:
    if shape.kind is not None and shape.offsets is None:
        if axes == 1 and shape.kind != "line":
            raise FieldError((*field, "kind"), f"a {shape.kind} needs 2 or 3 axes")
        return formation_offsets(shape.kind, robots, shape.spacing or spacing, axes)
    if shape.offsets is None or shape.kind or shape.spacing:
        raise FieldError(field, "needs either a kind, with any spacing, or offsets")
    if len(shape.offsets) != robots:
        problem = f"has {len(shape.offsets)} offsets; give one for each of the {robots} robots"
        raise FieldError((*field, "offsets"), problem)
    seen: dict[tuple[float, ...], int] = {}
    for row, offset in enumerate(shape.offsets):
        _count_axes(offset, axes, (*field, "offsets", row))
        if (twin := seen.setdefault(tuple(offset), row)) != row:
            problem = f"is the same place as entry {twin}; give each robot its own"
            raise FieldError((*field, "offsets", row), problem)
    return np.array(shape.offsets)


def _along(route: RouteSpec, shapes: Shapes) -> Shapes:
    """Check a route's points, and return the shapes with an entry for each of its changes."""
    axes, entry = shapes.table.shape[2], shapes.names.index(START)
    if axes == 1 and route.facing == "travel":
        raise FieldError(("source", "facing"), "a formation needs 2 or 3 axes to turn")
    for row, point in enumerate(route.points):
        field = ("source", "points", row)
        if point.to is not None:
            _count_axes(point.to, axes, (*field, "to"))
        if axes == 1 and point.heading is not None:
            raise FieldError((*field, "heading"), "a formation needs 2 or 3 axes to turn")
        if point.shape is not None:
            if point.shape not in shapes.known:
                remedy = suggestion(point.shape, shapes.known)
                raise FieldError((*field, "shape"), f"{quoted(point.shape)} is unknown; {remedy}")
            shapes, entry = shapes.reaching(entry, point.shape)
    return shapes


def _count_axes(place: list[float], axes: int, field: Field) -> None:
    if len(place) != axes:
        problem = f"has {len(place)} numbers; give one for each of the source's {axes} axes"
        raise FieldError(field, problem)
