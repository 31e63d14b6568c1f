"""What the avoidance stage does to commands, and where it gets robots."""

import numpy as np
import pytest
from crowd import PERIOD, SAFE, Crowd, circle, obstacles
from scipy.optimize import nnls

from dsr_swarm.core.arena import Arena
from dsr_swarm.core.bodies.bases import Base
from dsr_swarm.core.measures.clearance import Clearance
from dsr_swarm.core.network import Network
from dsr_swarm.core.projection import nearest
from dsr_swarm.core.timing import SECOND


def arena(low, high):
    return Arena(np.array(low, dtype=float), np.array(high, dtype=float))


@pytest.mark.parametrize("axes", [2, 3])
def test_the_projection_is_the_nearest_allowed_point(axes):
    rng = np.random.default_rng(axes)
    wanted, normals = rng.normal(size=(300, axes)), rng.normal(size=(300, 7, axes))
    normals /= np.linalg.norm(normals, axis=2, keepdims=True)
    normals[::3, 1], normals[::5, 2] = -normals[::3, 0], normals[::5, 0]
    bounds = np.maximum(rng.normal(0.3, 0.4, (300, 7)), 0)
    points = nearest(wanted, normals, bounds)
    for want, planes, bound, point in zip(wanted, normals, bounds, points, strict=True):
        excess = planes @ point - bound
        assert excess.max() < 1e-9
        assert nnls(planes.T * (excess > -1e-9), want - point)[1] < 1e-7  # the KKT conditions


def test_a_command_that_is_safe_is_left_alone():
    crowd = Crowd([[0, 0], [1, 0], [0, 1]], obstacles=obstacles((0, -2, 0.5)))
    crowd.reach(crowd.positions + 0.1, 0.3)
    for _ in range(40):
        assert crowd.seek(crowd.positions + np.array([0.2, 0.1])) == pytest.approx(
            np.tile([0.4, 0.2], (3, 1))
        )


SQUARE = [[x, y] for x in range(3) for y in range(3) if (x, y) != (1, 1)]
WAYS = {
    "head on": ([[0, 0], [2, 0]], [[2, 0], [0, 0]], {}),
    "upright": ([[0, 0, 0], [0, 0, 2]], [[0, 0, 2], [0, 0, 0]], {}),
    "corridor": ([[0, 0], [2, 0]], [[2, 0], [0, 0]], {"arena": arena([-1, -0.6], [3, 0.6])}),
    "into a ring": ([[-1, 1], *SQUARE], [[1, 1], *SQUARE], {}),
    "pillar": ([[1, 0]], [[3, 0]], {"obstacles": obstacles((2, 0, 0.4))}),
    "wide box": ([[1, 0]], [[3, 0]], {"obstacles": obstacles((2, -1.5, 2.2, 1.5))}),
    "narrow gap": ([[1, 0]], [[3, 0]], {"obstacles": obstacles((2, 0.6, 0.5), (2, -0.6, 0.5))}),
    "dead end": (
        [[1, 0]],
        [[3, 0]],
        {"obstacles": obstacles((2, -0.7, 2.2, 1)), "arena": arena([-2, -0.7], [4, 3])},
    ),
}


@pytest.mark.parametrize("way", WAYS)
def test_robots_get_past(way):
    starts, places, space = WAYS[way]
    crowd = Crowd(starts, **space)
    assert crowd.reach(places, 16)
    assert crowd.separation >= SAFE
    assert crowd.clearance >= SAFE / 2
    assert crowd.avoidance.reasons() == {}


def test_an_obstacle_is_passed_on_its_shorter_side():
    for side in (-1, 1):
        crowd = Crowd([[1, 0]], obstacles=obstacles((2, -1.5 + side, 2.2, 1.5 + side)))
        assert crowd.reach([[3, 0]], 8)


def test_lagging_wheels_cross_a_circle():
    bases = [Base("differential", 0.5, heading=row, lag=0.1) for row in range(5)]
    crowd = Crowd(circle(5), bases)
    assert crowd.reach(-circle(5), 20)
    assert crowd.separation >= SAFE


def test_robots_that_start_too_close_move_apart():
    starts = np.array([[0, 0], [0, 0], [0, 0], [3, 0], [3.1, 0], [6, 0.1]])
    crowd = Crowd(starts, obstacles=obstacles((6, 0, 0.3)))
    crowd.reach(starts + 0.1, 4)
    crowd.separation = crowd.clearance = np.inf
    crowd.reach(starts + 0.1, 2)
    assert crowd.separation >= SAFE
    assert crowd.clearance >= SAFE / 2


def test_a_dead_robot_is_an_obstacle():
    crowd = Crowd([[0, 0], [3, 0]])
    crowd.reach([[3, 0], [0, 0]], 1.5)
    crowd.silent[1] = True
    assert crowd.reach([[4, 0], [0, 0]], 12)
    assert crowd.separation >= SAFE + 0.25


@pytest.mark.parametrize(
    ("place", "what"), [([2.1, 0], "obstacles[1]"), ([0, 3], "the arena's wall"), ([-1.5, 0], "r1")]
)
def test_a_stuck_robot_rests_and_says_why(place, what):
    space = {"obstacles": obstacles((3, 3, 4, 4), (2, 0, 0.5)), "arena": arena([-4, -2], [5, 1.5])}
    crowd = Crowd([[0, 0], [-1.5, 0]], **space)
    crowd.reach([[0.1, 0], [-1.5, 0]], 0.3)
    crowd.silent[1] = True
    assert not crowd.reach([place, place], 13)
    assert crowd.avoidance.reasons() == {0: f"is stuck at {what}"}
    assert np.abs(crowd.seek(np.array([place, place]))).max() < 0.02
    assert crowd.reach([[0, 0], [0, 0]], 5)
    assert crowd.avoidance.reasons() == {}


def test_nobody_moves_when_every_beacon_is_lost():
    crowd = Crowd([[0, 0], [50, 0]], network=Network(SECOND // 2, loss=1.0))
    crowd.reach([[1, 1], [51, 1]], 2)
    assert crowd.positions.tolist() == [[0, 0], [50, 0]]
    assert crowd.avoidance.reasons() == dict.fromkeys((0, 1), "waits for a beacon from the others")


def test_an_old_measurement_of_its_own_counts_against_a_robot():
    crowd = Crowd([[0, 0]], obstacles=obstacles((2, -9, 3, 9)))
    seen, yes = [crowd.positions] * 10, np.array([True])
    for _ in range(120):
        state = crowd.now, seen[-10], 9 * PERIOD, np.array([[0.5, 0]]), yes, ~yes, None
        crowd.step(crowd.avoidance.steer(*state))
        seen.append(crowd.positions)
    assert SAFE / 2 <= crowd.clearance < 0.5


def test_a_large_swarm_is_searched_like_a_small_one():
    starts = np.vstack([circle(5) * 0.7 + [0, 10 * copy] for copy in range(40)])
    network = Network(SECOND // 2, SECOND // 10)
    large, small = Crowd(starts, network=network), Crowd(starts[:5], network=network)
    for _ in range(20):
        assert large.seek(starts * [-1, 1])[:5] == pytest.approx(small.seek(starts[:5] * [-1, 1]))


def test_clearance_names_the_nearest_thing():
    record = Clearance(obstacles((0, 0, 1), (4, 0, 6, 1)), arena([-5, -5], [9, 5]))
    record.add(np.array([0.0, 1.0]), np.array([[[0, 3], [np.nan] * 2], [[0, 2], [6.3, 1.4]]]))
    assert record.least == pytest.approx(0.5)
    assert record.warnings("ab", 1.0) == record.warnings("ab", None) == []
    assert record.warnings("ab", 1.2)[0].startswith("b comes within 0.5 m of obstacles[1] at 1 s")
    record.add(np.array([2.0]), np.array([[[5, 0.75], [7, 4]]]))
    assert record.warnings("ab", None) == ["a is 0.25 m inside obstacles[1] at 2 s"]
    record.add(np.array([3.0]), np.array([[[2, 2], [7, 6]]]))
    assert record.warnings("ab", None) == ["b is 1 m beyond the arena's wall at 3 s"]
