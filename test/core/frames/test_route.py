"""The paced route, its clock, and commands that take over from it."""

import numpy as np
import pytest

from dsr_swarm import load
from dsr_swarm.core.arrays import lengths
from dsr_swarm.core.frames.conductor import Conductor
from dsr_swarm.core.frames.ease import Ease
from dsr_swarm.core.frames.pace import Pace
from dsr_swarm.core.frames.places import OwnPlaces
from dsr_swarm.core.frames.route import Point
from dsr_swarm.core.timing import SECOND

TOUR = [
    {"to": [0.1, 0]},
    {"to": [3, 1], "heading": 2, "scale": 1.5, "shape": "circle"},
    {"heading": -1},
    {"shape": "line", "scale": 0.7},
    {"wait": 1},
    {"to": [0, 0], "shape": "start"},
]
TICK = SECOND // 20


def swarm_with(**settings):
    return load("reshape", {k.replace("__", "."): v for k, v in settings.items()}).swarm


def motion(formation, frames):
    """Return the places and their derivatives, shaped (derivatives, times, robots, axes)."""
    tables = np.repeat(formation.shapes.table[:, :, None], frames.shape[1], axis=2)
    return np.stack([OwnPlaces(table)(frames) for table in tables.swapaxes(0, 1)], axis=2)


def planned(swarm, order):
    times = np.linspace(0, swarm.source.duration, 3000)
    return motion(swarm.formation, swarm.formation.planned(swarm.source, times, order))


def played(conductor, ticks):
    return np.stack([conductor.frame(tick * TICK) for tick in ticks], axis=1)


def assert_smooth(frames, tolerance):
    """Each derivative is what the one before it changes by."""
    changes = np.diff(frames[:-1], axis=1) * 20
    assert np.abs(changes - (frames[1:, 1:] + frames[1:, :-1]) / 2).max() < tolerance


def test_no_place_is_faster_than_the_speed_and_the_fastest_reaches_it():
    swarm = swarm_with(source__points=TOUR)
    places, velocities = planned(swarm, 1)
    assert lengths(velocities).max() == pytest.approx(0.4, abs=1e-9)
    assert swarm.source.last[:4].tolist() == [0, 0, -1, 0.7]
    assert places[-1] == pytest.approx(swarm.formation.places(swarm.source.last[None])[0])


@pytest.mark.parametrize(
    ("settings", "speed"),
    [
        ({"robots__r4__base__max_speed": 0.2}, 0.16),
        ({}, 0.8 * 3 * 0.15),  # sideways, a differential drive is slower than its top speed
        ({"base": None, "plant__max_input": 2}, 1.6),
        ({"base": None}, 0.5),
    ],
)
def test_the_default_speed_is_within_the_slowest_robots_limit(settings, speed):
    assert swarm_with(source__speed=None, **settings).formation.pace.speed == pytest.approx(speed)


@pytest.mark.parametrize("order", [2, 3, 4])
@pytest.mark.parametrize("limit", [0.02, 1.0])
def test_the_route_leaves_half_of_the_input_limit(order, limit):
    swarm = swarm_with(base=None, plant={"order": order, "max_input": limit}, source__points=TOUR)
    assert 0.1 * limit < np.abs(planned(swarm, order)[order]).max() <= 0.5 * limit


def test_a_travelling_formation_faces_each_leg_by_the_shorter_turn():
    points = [{"to": to} for to in ([0, 3], [-3, 3], [-3, 0])]
    swarm = swarm_with(source__points=points, source__facing="travel")
    frames, rates = swarm.formation.planned(swarm.source, np.arange(0, 90, 0.1), 1)
    moving = lengths(rates[:, :2]) > 1e-6
    course = np.exp(1j * np.arctan2(rates[moving, 1], rates[moving, 0]))
    assert np.exp(1j * frames[moving, 2]) == pytest.approx(course)
    assert frames[-1, 2] == pytest.approx(1.5 * np.pi)


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_a_halt_stops_the_clock_smoothly_and_the_route_goes_on_after_it(order):
    swarm = swarm_with(base=None, plant={"order": order, "max_input": 0.5})
    conductor = Conductor(swarm.source, swarm.formation, order)
    before = played(conductor, range(100))
    conductor.heed(halted=True)
    during = played(conductor, range(100, 500))
    conductor.heed()
    after = played(conductor, range(500, 700))
    assert_smooth(np.concatenate([before, during, after], axis=1), 0.01)
    assert np.abs(during[1:, -1]).max() < 1e-6
    assert conductor.clock.time == pytest.approx(34.95 - 20, abs=0.02)
    assert np.abs(during[order]).max() <= 0.5


@pytest.mark.parametrize(("distance", "pace"), [(0.1, 1), (0.2, 1), (0.3, 0.5), (0.4, 0), (9, 0)])
def test_the_leash_sets_the_pace(distance, pace):
    swarm = swarm_with(formation__leash=0.4)
    conductor = Conductor(swarm.source, swarm.formation, 1)
    conductor.heed(distance, 3)
    played(conductor, range(100))
    assert conductor.progress[:2] == (pytest.approx(pace, abs=1e-6), 3 if pace < 1 else -1)


@pytest.mark.parametrize("source", [{}, {"source": {"kind": "ramp", "velocity": [0.3, 0]}}])
def test_commands_take_over_smoothly_within_the_speed(source):
    swarm = swarm_with(**source)
    formation = swarm.formation or swarm_with(formation__coupling="frames", **source).formation
    formation = formation.live()
    conductor = Conductor(swarm.source, formation, 2)
    parts = [played(conductor, range(100))]
    conductor.source = conductor.route([Point(to=[-1, 0], heading=6, nearest=True)])
    parts.append(played(conductor, range(100, 130)))
    conductor.source = conductor.reshaped("circle")
    parts.append(played(conductor, range(130, 170)))
    conductor.source = conductor.reshaped("grid")
    parts.append(played(conductor, range(170, 200)))
    path = [Point(to=[k / 10, np.sin(k / 10)], through=True) for k in range(30)]
    conductor.source = conductor.route(path)
    parts.append(played(conductor, range(200, 1000)))
    frames = np.concatenate(parts, axis=1)
    assert_smooth(frames, 0.01)
    assert lengths(motion(formation, frames)[1]).max() <= formation.pace.speed * 1.02
    assert frames[0, -1, :2].tolist() == path[-1].to
    assert formation.shapes.names[frames[0, -1, 4:].argmax()] == "grid"
    assert conductor.progress.remaining == 0


def test_a_live_shape_keeps_the_destination():
    swarm = swarm_with(source__points=[{"to": [5, 0]}, {"heading": 1}])
    conductor = Conductor(swarm.source, swarm.formation.live(), 1)
    played(conductor, range(100))
    assert conductor.reshaped("line").last[:6].tolist() == [5, 0, 1, 1, 0, 1]


def test_a_route_that_stands_does_not_coast_into_the_next():
    swarm = swarm_with()
    conductor = Conductor(swarm.source, swarm.formation, 1)
    played(conductor, range(100))
    conductor.heed(halted=True)
    stood = played(conductor, range(100, 200))[0, -1, 0]
    conductor.source = conductor.route([Point(to=[0, 0])])
    conductor.heed()
    assert played(conductor, range(200, 400))[0, :, 0].max() <= stood + 1e-9


def test_a_robot_that_stood_eases_from_rest_to_its_moving_place():
    def place(tick):
        return np.array([[[1 + 0.02 * tick, 0.0]], [[0.4, 0.0]], [[0.0, 0.0]]])

    ease = Ease(Pace(speed=0.4), 1, 2)
    ease.hold(0, np.array([True]), np.zeros((1, 2)), place(0)[0])
    targets = np.stack([ease.target(tick * TICK, place(tick)) for tick in range(200)], axis=1)
    assert targets[:, 0] == pytest.approx(0)
    assert np.array_equal(targets[:, -1], place(199))
    assert_smooth(targets, 0.05)
    assert targets[1].max() <= 0.81
