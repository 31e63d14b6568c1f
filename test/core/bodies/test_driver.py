"""The driver on rows: what real robots take, where their odometry starts, and the arena."""

import math

import numpy as np
import pytest
from rough_robots import GUIDE, WHEELS

import dsr_swarm
from dsr_swarm.core.arena import Arena
from dsr_swarm.core.bodies.bases import Base, Chassis, Fleet
from dsr_swarm.core.bodies.driver import Driver
from dsr_swarm.core.errors import InputError
from dsr_swarm.core.timing import SECOND

TICK, ONE = SECOND // 20, np.array([True])


def driver_of(base, start=(0.0, 0.0), order=1, arena=None):
    timing = {"period": TICK, "timeout": SECOND // 2}
    return Driver([base], np.array([start]), order=order, arena=arena, **timing)


def locate(driver, now, *pose):
    return driver.locate(now, ONE, np.array([now + 10**12]), np.array([pose], dtype=float))[0]


def drive(base, command, seconds, *, real=None, **options):
    """Run one robot, which may differ from its base. Return its driver, poses and twists."""
    driver, real = driver_of(base, **options), real or base
    start = np.array([options.get("start", (0.0, 0.0))])
    chassis, poses, twists = Chassis(Fleet([real], start), [real], ["r1"], 0), [], []
    for tick in range(int(seconds * 20)):
        poses.append(chassis.odometry(tick)[0])
        locate(driver, tick * TICK, *poses[-1])
        wanted = command(driver.state[0][0]) if callable(command) else command
        twists.append(driver.steer(tick * TICK, np.array([wanted], dtype=float), ONE, TICK)[0])
        chassis.drive(twists[-1][None], TICK)
    return driver, np.array(poses), np.array(twists)


def test_speeds_go_out_in_whole_steps_that_keep_the_mean():
    base = Base(**WHEELS | {"max_speed": 0.295}, resolution=0.01)
    _, poses, twists = drive(base, [0.0137, 0], 5)
    assert {int(speed * 100) for speed in twists[:, 0]} == {1, 2}
    assert poses[-1, 0] - poses[0, 0] == pytest.approx(0.0137 * 4.95, abs=3e-4)
    _, _, twists = drive(base, [9, 0], 1)
    assert {int(speed * 100) for speed in twists[:, 0]} == {29}  # as the TurtleBot3's driver does


def test_the_chassis_truncates_and_does_not_back_up():
    base = Base(**WHEELS, resolution=0.01, reverse=False)
    chassis = Chassis(Fleet([base], np.zeros((1, 2))), [base], ["r1"], 0)
    for sent, taken in ((0.019, 0.01), (-0.1, 0)):
        chassis.drive(np.array([[sent, 0, 0, 0]]), TICK)
        assert chassis.twist[0, 0] == pytest.approx(taken)


def test_a_resolution_leaves_the_guides_cohesion_as_it_is():
    guide = dsr_swarm.build(**GUIDE)
    fine = dsr_swarm.simulate(guide).metrics.deviation
    coarse = dsr_swarm.simulate(guide.replace({"base.resolution": 0.01})).metrics.deviation
    assert coarse == pytest.approx(fine, rel=0.05)
    assert coarse != fine


def test_a_forward_only_robot_turns_round_for_a_goal_straight_behind():
    driver, _, twists = drive(Base(**WHEELS, reverse=False), lambda at: [-1, 0] - at, 12)
    assert twists[:, 0].min() == 0
    assert driver.state[0][0] == pytest.approx([-1, 0], abs=0.01)


def test_world_twists_are_in_the_frame_of_the_odometry():
    for odometry, wire in (("world", [0.3, 0, 0, 0]), ("start", [0, -0.3, 0, 0])):
        base = Base(twist_frame="world", heading=math.pi / 2, odometry=odometry)
        driver, _, twists = drive(base, [0.3, 0], 1.05)
        assert twists[-1] == pytest.approx(wire)
        assert driver.state[0][0] == pytest.approx([0.3, 0])


def test_the_first_pose_is_the_start_and_a_restarted_base_adopts_it():
    base = Base(odometry="first", heading=math.pi / 2)
    driver = driver_of(base, (2.0, 3.0))
    assert np.isnan(driver.zeros).all()
    for k, x in enumerate([7, 7, 4000, 4000, 4000, 4000]):  # it is carried to its place
        locate(driver, -SECOND + k * TICK, x, 5, 0, math.pi)
    locate(driver, 0, 3999.99, 5, 0, math.pi)
    assert driver.state[0][0] == pytest.approx([2, 3.01])
    again = driver_of(base, (2.0, 3.0))
    locate(again, -1, 3999, 5, 0, math.pi)
    again.adopt_zeros(ONE, driver.zeros)
    locate(again, 9 * SECOND, 3999, 5, 0, math.pi)
    assert again.state[0][0] == pytest.approx([2, 4])


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("keys", [{}, WHEELS, WHEELS | {"reverse": False}])
@pytest.mark.parametrize("command", [(1, 0.3), (-1, 0)])
def test_no_robot_is_driven_out_of_the_arena(keys, order, command):
    arena = Arena(np.array([-0.6, -0.4]), np.array([0.6, 0.4]))
    real = Base(**keys, lag=0.5)
    driver, poses, _ = drive(Base(**keys), command, 14, real=real, order=order, arena=arena)
    assert 0 <= arena.room(poses[:, :2]).min() < 0.13
    assert not driver.caught.any()
    assert "the arena's wall at" in driver.reasons()[0]


def test_a_robot_outside_the_arena_only_comes_back():
    outside = {"start": (2.0, 0.0), "arena": Arena(-np.ones(2), np.ones(2))}
    assert not drive(Base(), [0.5, 0], 0.5, **outside)[2].any()
    driver, _, twists = drive(Base(), [-0.5, 0], 0.5, **outside)
    assert twists[-1].tolist() == [-0.5, 0, 0, 0]
    assert driver.reasons() == {}


def test_a_model_fills_in_what_the_sections_leave_out():
    robots = {"tb2": {"base": {"model": "turtlebot4"}}, "tb3": {"base": {"odom_type": "pose"}}}
    base = {"model": "turtlebot3_burger", "max_speed": 0.15}
    one, two, three = dsr_swarm.build(**GUIDE | {"base": base, "robots": robots}).swarm.bases
    assert (one.drive, one.max_turn_rate, one.resolution) == ("differential", 2.84, 0.01)
    assert (two.max_speed, two.max_turn_rate, two.resolution, two.reverse) == (0.15, 1.9, 0, False)
    assert (one.odometry, three.odometry) == ("first", "world")


@pytest.mark.parametrize(
    ("base", "problem"),
    [
        ({"model": "turtlebot3_burgr"}, "turtlebot3_burger"),
        ({"reverse": False}, "must be able to back up"),
        ({"model": "turtlebot4", "twist_frame": "world"}, "write body"),
        ({"resolution": 10}, "could not move"),
        ({"guard_slip": 30}, "0.1 and 0.9"),
    ],
)
def test_a_base_that_cannot_work_is_refused(base, problem):
    with pytest.raises(InputError, match=problem):
        dsr_swarm.build(**GUIDE | {"base": base})


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("wedge", {"duration": 8}),
        ("wedge", {"duration": 8, "base.noise": 0.01}),
        ("wedge", {"network.rate": 5, "base.lag": 2, "plant.order": 2}),
        ("wedge", {"network.rate": 1}),
        ("drones", {"duration": 4}),
    ],
)
def test_a_guard_would_leave_simulated_bases_alone(name, changes, monkeypatch):
    scenario = dsr_swarm.load(name).replace(changes)
    free = dsr_swarm.simulate(scenario).trajectory.positions
    monkeypatch.setattr("dsr_swarm.core.bodies.driver.unguarded", list)
    assert (dsr_swarm.simulate(scenario).trajectory.positions == free).all()
