"""Scenarios with avoidance and obstacles: what is refused, found and achieved."""

import numpy as np
import pytest
from crowd import circle

from dsr_swarm import InputError, build, load, simulate
from dsr_swarm.analysis.spacing import findings
from dsr_swarm.core.avoid_rules import Avoid

PILLAR = {"kind": "circle", "centre": [2, 0], "radius": 0.3}


def moves(starts, places, **sections):
    """Return a scenario on a bad network, in which robots go from starts to places."""
    robots = {
        f"r{row + 1}": {"start": list(start), "offset": list(place)}
        for row, (start, place) in enumerate(zip(starts, places, strict=True))
    }
    usual = {
        "base": {"max_speed": 0.5},
        "formation": {"safe_distance": 0.4, "avoid": True},
        "law": {"kind": "dsr_local", "alpha": 1},
        "source": {"kind": "step", "to": [0] * len(starts[0])},
        "network": {"rate": 20, "latency": 0.1, "loss": 0.2},
        "duration": 10,
    }
    edges = [("source", "r1")] + [("r1", name) for name in list(robots)[1:]]
    return build(edges, robots=robots, **usual | sections)


def test_ten_robots_cross_a_circle():
    metrics = simulate(moves(circle(10), -circle(10), duration=16)).metrics
    assert metrics.min_separation >= 0.4
    assert metrics.arrival_time <= 2.2 * 2 * circle(10)[0, 0] / 0.5


@pytest.mark.parametrize("drive", ["holonomic", "differential"])
def test_sixteen_robots_change_places_and_the_guard_takes_nobody(drive):
    grid = np.indices((4, 4)).reshape(2, -1).T
    places = np.random.default_rng(0).permutation(grid)
    base = {"max_speed": 0.5, "drive": drive}
    metrics = simulate(moves(grid, places, base=base, duration=24)).metrics
    assert metrics.min_separation >= 0.4
    assert metrics.arrival_time is not None
    assert not metrics.stopped


def test_plants_pass_in_three_axes_within_their_limit():
    ends = [[0, 0, 0], [1, 1, 1]]
    run = simulate(moves(ends, ends[::-1], base=None, plant={"max_input": 0.3}))
    assert run.metrics.min_separation >= 0.4
    assert run.metrics.arrival_time is not None
    assert np.abs(run.trajectory.inputs).max() == pytest.approx(0.3)


def test_a_robot_that_is_dead_from_the_outset_is_passed():
    faults = [{"robot": "r2", "at": 0}]
    run = simulate(moves([[0, 0], [1, 0]], [[2, 0], [5, 0]], faults=faults))
    assert run.trajectory.positions[-1] == pytest.approx(np.array([[2, 0], [1, 0]]), abs=0.01)
    assert run.metrics.min_separation >= 0.4
    assert (run.metrics.stopped, run.metrics.arrival_time) == (("r2",), None)


@pytest.mark.parametrize("end", [0.5, 1])
@pytest.mark.parametrize("depth", [0.01, 0.05, 0.15])
def test_a_robot_does_not_circle_a_pillar_that_its_place_grazes(end, depth):
    starts, route = [[0, 0], [0, 3]], {"kind": "route", "speed": 0.05, "points": [{"to": [end, 0]}]}
    pillar = {"kind": "circle", "centre": [0.5, 0.45 - depth], "radius": 0.25}
    run = simulate(moves(starts, starts, source=route, obstacles=[pillar], duration=25))
    assert np.abs(run.trajectory.positions - run.trajectory.places).max() < depth + 0.06


def test_a_swerve_does_not_travel_on():
    starts, route = [[0, 0], [0, 3]], {"kind": "route", "speed": 0.3, "points": [{"to": [3, 0]}]}
    free, hindered = (
        simulate(moves(starts, starts, source=route, obstacles=things)).trajectory.positions
        for things in (None, [PILLAR])
    )
    assert np.abs(hindered - free)[:, 0].max() > 0.5
    assert (hindered[:, 1] == free[:, 1]).all()


def test_the_result_names_a_robot_that_is_stuck():
    metrics = simulate(moves([[1, 0], [0, 3]], [[2, 0], [0, 3]], obstacles=[PILLAR])).metrics
    assert metrics.stop_reasons == {"r1": "is stuck at obstacles[0]"}
    assert metrics.arrival_time is None
    assert metrics.min_clearance >= 0.2


def test_the_rules_survive_as_text():
    settings = {"faults": [{"robot": "r6", "at": 0}]}
    rules = load("pillars", settings).swarm.avoid
    again = Avoid.from_text(rules.to_text())
    assert again.to_text() == rules.to_text()
    assert (again.names, list(again.absent), len(again.obstacles)) == (rules.names, ["r6"], 4)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"formation.safe_distance": None}, "needs formation.safe_distance"),
        ({"plant.order": 2}, "robots that take a velocity"),
        ({"base": None, "robots": None}, "r1 has none; give plant.max_input"),
        ({"base": {}, "robots": None, "source.to": 1}, "needs 2 or 3 axes"),
        ({"graph.generator": {"kind": "line", "robots": 600}}, "robots start within"),
        ({"network.range": 1}, "network.range: is too short"),
        ({"robots.r2.disturbance": {"kind": "step", "to": [1, 0]}}, "against its command"),
        ({"obstacles": [{"kind": "cone"}]}, "the choices are circle, box"),
        ({"obstacles": [{"kind": "circle", "centre": [1, 1]}]}, r"\[0\].radius: is missing"),
        ({"obstacles": [PILLAR | {"min": [0, 0]}]}, r"\[0\].min: does not apply"),
        ({"obstacles": [PILLAR | {"centre": [0, 0, 1]}]}, "has 3 numbers"),
        ({"obstacles": [{"kind": "box", "min": [1, 1], "max": [2, 1]}]}, "must be above min"),
    ],
)
def test_what_is_not_served_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        load("swap", settings)


def test_robots_reach_the_least_spacing_and_not_much_less():
    least = findings(moves([[0, 0], [1, 0]], [[0, 0], [1, 0]])).least_spacing
    assert least == pytest.approx(0.4 + 0.5 * (0.1 + 0.05 * 0.2 / 0.8 + 2 * 0.05))
    for gap, enough in ((least + 0.001, True), (0.7 * least, False)):
        scenario = moves([[-1, 0], [1, 0]], [[0, 0], [gap, 0]], duration=6)
        assert (simulate(scenario).metrics.arrival_time is not None) == enough
        assert (findings(scenario).warnings == []) == enough


@pytest.mark.parametrize(
    ("settings", "warning"),
    [
        ({"obstacles.3.max": [11, 5]}, "the last place of r5 lies 0 m from obstacles[3]"),
        ({"obstacles.0.centre": [9, 6]}, "the last place of r1 lies in obstacles[0]"),
        ({"obstacles.0.centre": [0, 0]}, "r1 starts in obstacles[0]"),
        ({"arena.max": [12, 5]}, "the last place of r1 lies 1 m outside the arena"),
        ({"arena.min": [-4, -2]}, "the place of r6 lies 0.598 m outside the arena"),
        ({"formation.avoid": False}, "the place of r5 lies in obstacles[1]"),
        ({"formation.spacing": 0.5}, "below the least spacing"),
        ({"robots.r2.start": [0, 0.1]}, "r1 and r2 start 0.1 m apart, within the safe distance"),
        ({"network.loss": 1}, "no robot moves"),
    ],
)
def test_places_without_room_are_found(settings, warning):
    (found,) = findings(load("pillars", settings)).warnings
    assert warning in found


def test_obstacles_on_the_way_are_no_fault_with_avoidance():
    found = findings(load("pillars"))
    assert found.warnings == []
    assert [label for label, _ in found.rows] == ["least spacing", "obstacles"]
