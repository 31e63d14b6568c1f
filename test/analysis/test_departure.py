"""First poses against the scenario, and the prediction from them."""

import numpy as np
import pytest

from dsr_swarm import build
from dsr_swarm.analysis.departure import DOUBT, FAULT, NOTE, judge_poses, predict_collisions
from dsr_swarm.core.placement import Sighting

PLACES = [[0, 0], [-0.6, 0.6], [-0.6, -0.6]]


def swarm(odometry="world", **sections):
    defaults = {
        "base": {"max_speed": 0.2, "odometry": odometry},
        "formation": {"safe_distance": 0.5},
        "robots": {name: {"offset": place} for name, place in zip("abc", PLACES, strict=True)},
        "law": {"kind": "dsr_local", "alpha": 1},
        "source": {"kind": "step", "to": [0, 0]},
        "network": {"rate": 20},
        "duration": 6,
    }
    return build([("source", "a"), ("a", "b"), ("a", "c")], **defaults | sections).swarm


def seen(positions):
    return {
        row: Sighting(np.array([*place, 0.0, 0.0]), np.array(place, dtype=float))
        for row, place in enumerate(positions)
        if place is not None
    }


def shifted(*shifts):
    return np.add(PLACES, [[shift, 0] for shift in shifts])


@pytest.mark.parametrize(
    ("odometry", "positions", "sections"),
    [
        ("world", PLACES, {}),
        ("world", [[3, 1], [-2, 2], [0, -4]], {}),  # scattered, to form up
        ("world", shifted(30, 30, 30), {"source": {"kind": "step", "to": [31, 0]}}),
        ("world", shifted(1.03, 0, 0), {"arena": {"min": [-1, -1], "max": [1, 1]}}),
        ("world", [None, PLACES[1], None], {}),
        ("start", shifted(0.6, 0.6, 0.6), {}),  # where an earlier run ended
        ("start", shifted(15, 15, 15), {"duration": 100}),
        ("start", shifted(3, 3, 0), {}),  # and c had not taken part
    ],
)
def test_possible_poses_pass(odometry, positions, sections):
    assert list(judge_poses(swarm(odometry, **sections), seen(positions))) == []


@pytest.mark.parametrize(
    ("odometry", "positions", "sections", "weight", "rows", "words"),
    [
        ("world", [[0, 0]] * 3, {}, FAULT, (0, 1, 2), "`odometry: start`"),
        ("world", [[2, 0], [0, 0.03], [0.02, 0]], {}, FAULT, (1, 2), "b, c read the same place"),
        ("start", shifted(4000, 0, 0), {}, FAULT, (0,), "a reads 4,000 m from its start"),
        ("start", shifted(0, 0, -12), {}, FAULT, (2,), "`odometry: first`"),
        ("world", [None, None, [5e5, 5e6]], {}, FAULT, (2,), "give it its `start`"),
        ("start", shifted(0, 3, 0), {}, DOUBT, (1,), "out of formation"),
        ("world", shifted(0, 400, 0), {"duration": 3600}, DOUBT, (1,), "400 m"),
        (
            "world",
            shifted(1.5, 0, 0),
            {"arena": {"min": [-1, -1], "max": [1, 1]}},
            FAULT,
            (0,),
            "a is 0.50 m outside the arena",
        ),
    ],
)
def test_contradictions_name_the_robot_and_the_remedy(
    odometry, positions, sections, weight, rows, words
):
    (found,) = judge_poses(swarm(odometry, **sections), seen(positions))
    assert (found.weight, found.rows) == (weight, rows)
    assert words in found.text


def test_robots_on_lanes_may_share_their_one_coordinate():
    lanes = swarm(source={"kind": "step"}, formation=None, robots=None)
    there = {row: Sighting(np.zeros(4), np.zeros(1)) for row in range(3)}
    assert [*judge_poses(lanes, there), *predict_collisions(lanes, there)] == []


@pytest.mark.parametrize("formation", [{"safe_distance": 0.5}, None])
def test_the_prediction_starts_from_where_the_robots_are(formation):
    swapped = seen([PLACES[0], PLACES[2], PLACES[1]])
    assert list(predict_collisions(swarm(formation=formation), seen(PLACES))) == []
    (found,) = predict_collisions(swarm(formation=formation), swapped)
    assert (found.weight, set(found.rows)) == (DOUBT, {1, 2})
    assert ("safe distance of 0.5 m" in found.text) == bool(formation)


def test_a_prediction_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr("dsr_swarm.analysis.departure._WORK", 1e7)
    (found,) = predict_collisions(swarm(duration=3600), seen(PLACES))
    assert found.weight == NOTE
    assert "in the first" in found.text


def test_with_avoidance_swapped_and_crowded_robots_may_start():
    avoiding = swarm(formation={"safe_distance": 0.4, "avoid": True})
    for positions in ([PLACES[0], PLACES[2], PLACES[1]], [PLACES[0], [-0.6, 0.15], [-0.6, -0.15]]):
        assert list(predict_collisions(avoiding, seen(positions))) == []


def test_a_way_through_an_obstacle_is_doubted():
    pillar = swarm(obstacles=[{"kind": "circle", "centre": [0.6, 0], "radius": 0.1}])
    assert list(predict_collisions(pillar, seen(PLACES))) == []
    (found,) = predict_collisions(pillar, seen(shifted(1.2, 0, 0)))
    assert (found.weight, found.text[:13]) == (DOUBT, "predicted: a ")
