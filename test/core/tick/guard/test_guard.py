"""Each kind of fault and of harmless flaw, against the guard."""

import math

import numpy as np
import pytest
import rough_robots as rough

from dsr_swarm.core.bodies.bases import Base, Chassis, Fleet
from dsr_swarm.core.bodies.driver import Driver
from dsr_swarm.core.timing import SECOND

TICK, ONE = rough.TICK, np.array([True])
SAYS = {
    "reset": "to zero",
    "origin": "to zero",
    "jump": "jumped by",
    "yaw jump": "jumped by",
    "late": "late, by its own stamps",
    "silent": "no odometry",
    "frozen": "stands still",
    "jam": "a jam",
    "wrong sign": "off the direction",
    "swapped axes": "off the direction",
    "wrong heading": "off the direction",
    "too slow": "a jam",
    "too fast": "m/s when told",
    "runaway": "told",
    "frozen yaw": "told",
}


@pytest.fixture(scope="module")
def faulty():
    return rough.play("turtlebot3", rough.FAULTS * 3, share=0, seed=3, duration=20)


@pytest.mark.parametrize("fault", rough.FAULTS)
def test_a_fault_stops_its_robot_in_time_and_says_what_to_check(faulty, fault):
    rows = [r for r in np.flatnonzero(faulty.robots.faults == fault) if rough.reaction(faulty, r)]
    assert any(SAYS[fault] in faulty.reasons[row] for row in rows)
    for row in rows:
        seconds, metres = rough.reaction(faulty, row)
        assert seconds <= 2 or metres <= 0.3
        assert faulty.caught[-1, row]
        assert not faulty.twists[faulty.caught[:, row], row].any()
        assert not faulty.caught[:, row + 1 : row + 4].any()


def test_a_jump_pushes_nobody_off_its_path(faulty):
    twin = rough.play("turtlebot3", [""] * 3 * len(rough.FAULTS), share=0, seed=3, duration=20)
    for row in np.flatnonzero(np.isin(faulty.robots.faults, rough.JUMPS)):
        assert max(rough.push(faulty, twin, row + k) for k in (1, 2, 3)) < 0.02
        assert faulty.points[-1, row + 2] == pytest.approx(twin.points[-1, row + 2], abs=0.02)


@pytest.mark.parametrize("model", ["turtlebot4", "drone"])
def test_flaws_stop_nobody(model):
    outcome = rough.play(model, [""] * 15, duration=20)
    assert all(has.any() for has in outcome.robots.has.values())
    assert outcome.reasons == {}


class Rig:
    """One holonomic robot that is told to move along x. ``reads`` spoils its stamp and pose."""

    def __init__(self, speed=0.2, real=None, **keys):
        base, start = Base(**keys), np.array([[1.0, 0.0]])
        self.driver = Driver([base], start, order=1, period=TICK, timeout=SECOND // 2)
        self.chassis = Chassis(Fleet([base], start), [base], ["r1"], 0)
        self.now, self.speed, self.real, self.states = 0, speed, real or (lambda twist: twist), []

    def run(self, seconds, reads=lambda stamp, pose: (stamp, pose)):
        """Return whether the robot was held at any time."""
        held = False
        for _ in range(round(seconds * 20)):
            stamp, pose = reads(self.now + 10**15, self.chassis.odometry(0))
            self.driver.locate(self.now, ONE, np.array([stamp]), pose)
            twist = self.driver.steer(self.now, np.array([[self.speed, 0]]), ONE, TICK)
            self.chassis.drive(self.real(twist), TICK)
            self.states.append(self.driver.state[0][0, 0])
            self.now, held = self.now + TICK, held or self.caught
        return held

    @property
    def caught(self):
        return self.driver.caught[0]


def shifted(x):
    return lambda stamp, pose: (stamp, pose + np.array([x, 0, 0, 0]))


@pytest.mark.parametrize("spoil", ["origin", "last pose", "late"])
def test_a_passing_fault_lifts_by_itself(spoil):
    rig = Rig()
    rig.run(2)
    last, began = rig.chassis.odometry(0), rig.now + 10**15
    reads = {
        "origin": lambda stamp, pose: (stamp, 0 * pose),
        "last pose": lambda stamp, pose: (stamp, last),
        "late": lambda stamp, pose: ((stamp + began) // 2, pose),
    }
    rig.run(3, reads[spoil])
    assert rig.caught
    rig.run(1)
    assert not rig.run(2)


def test_the_wait_before_the_start_is_not_held_against_a_robot():
    rig = Rig(speed=0.8)
    for k in range(-9, 0):
        rig.driver.locate(-1, ONE, np.array([k * TICK + 10**15]), rig.chassis.odometry(0))
    assert not rig.run(2)


def test_a_jam_stays_until_it_is_released():
    rig = Rig(real=lambda twist: 0 * twist)
    rig.run(2)
    rig.real = lambda twist: twist
    rig.run(3)
    assert "halt --release" in rig.driver.reasons()[0]
    rig.driver.release()
    assert not rig.run(3)


@pytest.mark.parametrize(("odometry", "leap"), [("start", 0), ("first", 0), ("world", -0.4)])
def test_a_release_goes_on_from_where_the_robot_is_or_believes_the_world(odometry, leap):
    rig = Rig(odometry=odometry)
    rig.run(2)
    rig.run(4, shifted(-0.4))
    assert rig.caught
    assert min(np.diff(rig.states)) >= 0
    rig.driver.release()
    assert not rig.run(1, shifted(-0.4))
    truth = rig.chassis.odometry(0)[0, 0] + (odometry != "world")
    assert rig.states[-1] == pytest.approx(truth + leap, abs=0.02)


def test_an_outlier_does_not_undo_a_jump():
    rig = Rig()
    rig.run(2)
    rig.run(2, shifted(0.4))
    rig.real = lambda twist: np.array([[-0.2, 0, 0, 0]])  # it rolls back, towards where it read
    rig.run(1.5, shifted(0.4))
    rig.real = lambda twist: twist
    rig.run(0.05, shifted(5))
    rig.run(2, shifted(0.4))
    assert "jumped by" in rig.driver.reasons()[0]


def test_a_release_does_not_believe_a_marker_that_is_still_lost():
    rig = Rig()
    rig.run(1)
    rig.run(1, lambda stamp, pose: (stamp, 0 * pose))
    rig.driver.release()
    rig.run(2, lambda stamp, pose: (stamp, 0 * pose))
    assert rig.caught
    assert min(rig.states) == 1


def test_a_small_reset_is_caught_while_standing():
    rig = Rig(odometry="start")
    rig.run(0.5)
    rig.speed = 0
    rig.run(2)
    assert rig.run(1, shifted(-0.1))
    assert "0.10 m and 0°, to zero" in rig.driver.reasons()[0]


def test_a_correction_enters_gently_and_an_outlier_never():
    rig = Rig(speed=0)
    rig.run(2)
    assert not rig.run(0.05, shifted(3))
    assert not rig.run(40, shifted(0.1))
    assert max(np.abs(np.diff(rig.states))) < 0.001
    assert rig.states[-1] == pytest.approx(1.1, abs=0.003)


def test_two_publishers_that_disagree_stop_the_robot():
    rig = Rig()
    rig.run(1)
    rig.run(1, lambda stamp, pose: shifted(stamp // TICK % 2)(stamp, pose))
    assert "only one node publishes" in rig.driver.reasons()[0]


def test_a_slow_command_tells_a_dead_band_from_a_frozen_pose():
    sticky = Rig(speed=0.02, real=lambda twist: twist * (np.abs(twist) > 0.04))
    assert not sticky.run(30)
    frozen = Rig(speed=0.02)
    assert frozen.run(15, lambda stamp, pose: (stamp, np.array([[1.0, 0, 0, 0]])))
    assert frozen.chassis.odometry(0)[0, 0] < 1.3


@pytest.mark.parametrize("step", [-3600, -0.7, 0.3, 3600])
def test_a_clock_may_drift_and_be_set(step):
    rig = Rig(speed=0.8)
    rig.run(3)
    assert not rig.run(10, lambda stamp, pose: (stamp + int(step * SECOND - rig.now / 300), pose))


def test_a_clock_may_be_set_within_a_burst():
    rig, queue = Rig(max_speed=3), []
    for tick in range(120):
        if tick % 4 == 0:
            queue.append((rig.now + (tick > 78) * 2 * SECOND, rig.chassis.odometry(0)))
        while queue and tick % 6 == 0:
            stamp, pose = queue.pop(0)
            assert rig.driver.locate(rig.now, ONE, np.array([stamp]), pose)[0]
        rig.chassis.drive(rig.driver.steer(rig.now, np.array([[3.0, 0]]), ONE, TICK), TICK)
        rig.now += TICK


def test_poses_that_go_back_with_their_stamps_are_late():
    rig = Rig(speed=0.05)
    rig.run(3)
    rig.run(1, lambda stamp, pose: shifted(-0.1)(stamp - 2 * SECOND, pose))
    assert "late" in rig.driver.reasons()[0]


def test_swerving_commands_on_motors_of_limited_acceleration_stop_nobody():
    speeds = np.zeros((1, 4))

    def limited(twist):
        speeds[:] += np.clip(twist - speeds, -0.025, 0.025)
        return speeds

    rig, random = Rig(real=limited), np.random.default_rng(0)
    for _ in range(80):
        rig.speed = random.choice([-1, -0.3, 0, 0.1, 1])
        assert not rig.run(random.choice([0.05, 0.05, 0.2, 1.5]))


def test_a_robot_that_ignores_swinging_twists_is_caught():
    rig = Rig(speed=0.5, max_speed=0.8)
    rig.run(3)
    rig.real = lambda twist: np.array([[0.5, 0, 0, 0]])
    for speed in [-0.6, 0.5] * 4:
        rig.speed = speed
        rig.run(1)
    assert rig.caught


def test_without_the_guard_only_silence_stops_a_robot():
    rig = Rig(guard=False)
    assert not rig.run(1) | rig.run(3, lambda stamp, pose: (stamp, 0 * pose))
    assert rig.run(1, lambda stamp, pose: (stamp, pose * math.nan))
