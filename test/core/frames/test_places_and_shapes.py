"""Places in a frame, and who takes which."""

from itertools import pairwise, permutations

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from dsr_swarm.core.formations import FORMATIONS, assigned, formation_offsets, uncrossed
from dsr_swarm.core.frames.places import OwnPlaces, places_in
from dsr_swarm.core.frames.shapes import Shapes


def closest_on_the_way(start, end):
    return min(pdist(start + share * (end - start)).min() for share in np.linspace(0, 1, 41))


def test_a_place_is_scaled_turned_and_moved():
    table = np.array([[[2.0, 0.0, 1.0]], [[0.0, 2.0, 3.0]]])
    frame = [10, 20, 30, np.pi / 2, 2, 0.75, 0.25]
    assert places_in(np.array([frame]), table)[0, 0] == pytest.approx([9, 23, 33])


@pytest.mark.parametrize("axes", [1, 2, 3])
def test_the_derivatives_of_a_place_are_those_of_its_motion(axes):
    random = np.random.default_rng(axes)
    table = random.normal(size=(3, 1, axes))
    frame = random.normal(size=(5, 1, axes + 5)) / 2
    times = np.linspace(-0.2, 0.2, 41)
    moving = np.polynomial.polynomial.polyval(times, frame[:, 0] / [[1], [1], [2], [6], [24]]).T
    terms = np.polynomial.polynomial.polyfit(times, places_in(moving, table)[:, 0], 10)
    expected = terms[:5] * [[1], [1], [2], [6], [24]]
    assert np.array(OwnPlaces(table)(frame))[:, 0] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("robots", [2, 6, 7, 20])
def test_assigned_robots_keep_their_distance_between_any_presets(robots):
    for one, other in permutations(FORMATIONS, 2):
        start, end = (formation_offsets(kind, robots, 1.0, 2) for kind in (one, other))
        places = assigned(start, end)
        assert sorted(places.tolist()) == sorted(end.tolist())
        assert uncrossed(start, places)
        assert closest_on_the_way(start, places) > 0.707


def test_a_swap_is_a_crossing():
    line = formation_offsets("line", 3, 1.0, 2)
    assert not uncrossed(line, line[[1, 0, 2]])


def test_a_large_swarm_is_assigned_in_pieces():
    grid = formation_offsets("grid", 1600, 1.0, 2)
    shuffled = np.random.default_rng(0).permutation(grid)
    assert np.array_equal(assigned(grid, shuffled), grid)


def test_every_shape_is_reached_from_every_other_without_crossing():
    random = np.random.default_rng(1)
    known = {name: 5 * random.random((9, 2)) for name in ("start", "a", "b", "c")}
    shapes, entry = Shapes(known, known["start"][None]), 0
    for name in ("a", "b", "start", "a", "b"):
        before, (shapes, entry) = entry, shapes.reaching(entry, name)
        assert shapes.way(before, name) == [entry]
    shapes = shapes.complete()
    for entry in range(len(shapes.names)):
        for name in known:
            way = [entry, *shapes.way(entry, name)]
            assert shapes.names[way[-1]] == name
            assert all(uncrossed(shapes.table[a], shapes.table[b]) for a, b in pairwise(way))
