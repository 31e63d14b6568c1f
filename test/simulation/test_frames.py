"""Formations that are coupled by frames, in the sampled simulation."""

import numpy as np
import pytest

from dsr_swarm import InputError, load, simulate
from dsr_swarm.core.arrays import lengths

QUIET = {"base.noise": 0, "network": {"rate": 20}}
SHORT = {"source.points": [{"to": [1, 0], "heading": 0.4, "scale": 1.2}], "duration": 12}
LEASHED = {"formation.leash": 0.4, "source.points": [{"to": [4, 0]}]}


def run(*settings):
    return simulate(load("reshape", {k: v for part in settings for k, v in part.items()}))


def worst(trajectory):
    return lengths(trajectory.positions - trajectory.places).max()


def test_a_wedge_moves_turns_and_changes_shape_as_one_on_a_poor_network():
    done = run()
    assert done.metrics.peak_deviation <= 0.09
    assert done.metrics.min_separation >= 0.65
    assert done.metrics.warnings == ()
    ends = done.trajectory.positions[-1]
    assert ends[np.argsort(-ends[:, 1])] == pytest.approx(
        np.array([[5, -k] for k in range(6)]), abs=0.05
    )
    away = lengths(done.trajectory.positions - done.trajectory.places[-1]).max(axis=1) > 0.05
    assert done.metrics.arrival_time == done.trajectory.time[np.flatnonzero(away)[-1] + 1]
    assert done.trajectory.headings[-1] == 1.5708


@pytest.mark.parametrize(
    "settings",
    [
        {"law": {"kind": "consensus", "alpha": 4}},
        {"law": {"kind": "dsr", "alpha": 1, "beta": 2, "tau": 0.2}},
        {"law": {"kind": "ideal", "alpha": 1}, "formation.leash": 0.4},
        {"plant.order": 2},
        {"base": None, "plant.order": 3},
        {"base": None, "plant.order": 4, "law.alpha": 2},
        {"base": None, "plant": {"numerator": [1, 2], "denominator": [1, 3, 1, 0]}},
        {"base.drive": "holonomic", "source.points.0.to": [1, 0, 1]},
        {"base": None, "formation.kind": "line", "source.points": [{"to": 2, "scale": 0.8}]},
    ],
)
def test_every_law_and_body_arrives(settings):
    done = run(QUIET, SHORT, settings)
    assert done.metrics.arrival_time is not None
    assert worst(done.trajectory) < (0.4 if done.scenario.spec.law.kind == "consensus" else 0.1)


def test_on_ideal_plants_frames_move_as_bodies_do():
    settings = {"duration": 3, "network.latency": 0.02}
    bodies = simulate(load("first_order_dsr", settings))
    frames = simulate(load("first_order_dsr", {**settings, "formation.coupling": "frames"}))
    assert frames.trajectory.positions == pytest.approx(bodies.trajectory.positions, abs=1e-9)
    assert frames.metrics.rows() == bodies.metrics.rows()
    assert bodies.trajectory.places is None


def test_what_befalls_a_body_does_not_reach_its_followers():
    calm, slowed = run(SHORT), run(SHORT, {"robots.r2.base.max_speed": 0.05})
    moved = np.abs(calm.trajectory.positions - slowed.trajectory.positions).max(axis=(0, 2))
    assert (moved > 0).tolist() == [False, True, False, False, False, False]


def test_the_route_slows_for_a_slow_robot():
    done = run(LEASHED, {"robots.r6.base.max_speed": 0.2, "duration": 28})
    assert worst(done.trajectory) <= 0.5
    assert done.metrics.arrival_time > 20
    assert "s for r6" in done.metrics.warnings[0]


@pytest.mark.parametrize("robot", ["r1", "r4"])
def test_the_route_waits_for_a_failed_robot(robot):
    done = run(LEASHED, {"faults": [{"robot": robot, "at": 5, "until": 13}], "duration": 27})
    motion = done.trajectory
    assert worst(motion) <= 0.75
    assert done.metrics.arrival_time is not None
    assert motion.pace[200] < 1e-3
    assert done.scenario.robots[motion.awaited[200]] == robot
    row = done.scenario.robots.index(robot)
    assert lengths(motion.inputs[260:263, row]).max() < 0.15


def test_when_patience_runs_out_the_rest_go_on():
    faults = [{"robot": "r5", "at": 3}]
    done = run(LEASHED, {"faults": faults, "formation.patience": 2, "duration": 19})
    assert done.trajectory.positions[-1, 0] == pytest.approx([4, 0], abs=0.05)
    assert done.metrics.stopped == ("r5",)
    assert done.metrics.to_dict()["arrival_time"] is None
    assert (1 - done.trajectory.pace).sum() / 20 == pytest.approx(2, abs=0.1)


def test_a_source_that_is_at_rest_waits_for_nobody():
    step = {"source": {"kind": "step", "to": [2, 0]}, "formation.leash": 0.2, "duration": 2}
    assert (run(step).trajectory.awaited == -1).all()


def test_a_round_trip_that_never_left_has_not_arrived():
    points = [{"wait": 5}, {"to": [1, 0]}, {"to": [0, 0]}]
    metrics = run(QUIET, {"source.points": points, "duration": 2}).metrics
    assert (metrics.arrival_time, metrics.settling_time) == (None, None)
    assert "16 s of its route left" in metrics.warnings[0]


def test_scattered_robots_take_the_nearest_places_and_form_up_in_step():
    starts = [[-3, -2], [-3, 2], [1, 0], [-1, -2], [-1, 2], [-4, 0]]
    robots = {f"r{k + 1}": {"start": start} for k, start in enumerate(starts)}
    settings = {"robots": robots, "source.points": [], "duration": 14}
    done = run(QUIET, settings, {"formation.assign": True})
    assert done.metrics.min_separation > 0.7
    assert done.metrics.arrival_time is not None
    assert lengths(done.trajectory.inputs).max() < 0.45
    assert run(QUIET, settings).metrics.min_separation < 0.5


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"source.points.2.shape": "lime"}, r"points\[2\].shape: 'lime' is unknown; did you mean"),
        ({"formation.shapes.v.offsets": [[0, 0]]}, "shapes.v.offsets: has 1 offsets; .* the 6"),
        ({"formation.shapes.v.offsets": [[0, 0]] * 6}, r"offsets\[1\]: is the same place"),
        ({"formation.shapes.v.offsets": list(range(6))}, r"offsets\[0\]: has 1 numbers"),
        ({"formation.shapes.v.spacing": 1}, "shapes.v: needs either a kind"),
        ({"formation.shapes.start.kind": "line"}, "shapes.start: is the name of"),
        ({"formation.coupling": "bodies"}, "formation.coupling: is bodies, but a route needs"),
        ({"source.points.1.to": [1, 2, 3]}, r"points\[1\].to: has 3 numbers"),
        ({"source.points.1.turn": 1}, r"points\[1\].turn: is not a known key"),
        ({"source.points.0.to": [5e6, 4e5]}, "source.points: would take 1.25e.07 s at 0.4 m/s"),
        ({"formation.stiffness": 30}, "stiffness: .* write 20 or less"),
        ({"base": None, "formation.kind": "line", "source.points.0.to": 1}, "axes to turn"),
    ],
)
def test_a_wrong_manoeuvre_is_refused_by_name(settings, message):
    with pytest.raises(InputError, match=message):
        load("reshape", settings)


def test_the_delay_equation_refuses_a_route():
    with pytest.raises(InputError, match="cannot follow a route"):
        simulate(load("turn"), continuous=True)
