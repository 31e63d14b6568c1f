"""Which goals are refused."""

import numpy as np
import pytest

from dsr_swarm.core.arena import Arena
from dsr_swarm.core.goal_rules import GoalRules


@pytest.mark.parametrize("frame", ["", "map", "/map", "odom", "world", "fleet/map", "utm"])
def test_without_a_frame_any_that_is_no_robot_s_is_taken(frame):
    assert GoalRules(None, {"tb1"}, None, None).against_frame(frame) == ""


@pytest.mark.parametrize(
    "frame",
    ["base_link", "tb1/base_link", "/tb1/odom", "tb1", "tb1_odom", "base_footprint", "laser"],
)
def test_a_robot_s_own_frame_is_refused(frame):
    assert "a robot's own" in GoalRules(None, {"tb1"}, None, None).against_frame(frame)


def test_with_a_frame_any_other_is_refused():
    rules = GoalRules("tb1/odom", {"tb1"}, None, None)
    assert [rules.against_frame(frame) for frame in ("", "/tb1/odom")] == ["", ""]
    assert rules.against_frame("map") == "its frame is map; give it in the frame tb1/odom"


def test_every_place_must_be_in_the_arena_and_the_goal_within_reach():
    offsets, here = np.array([[0.0, 0.0], [-1.0, 0.0]]), np.zeros(2)
    walled = GoalRules(None, (), Arena(np.array([-2.0, -2.0]), np.array([2.0, 2.0])), None)
    assert walled.against("", np.array([-1.0, 2.0]), here, offsets) == ""
    assert "0.50 m outside the arena" in walled.against("", np.array([-1.5, 0]), here, offsets)
    slow = GoalRules(None, (), None, 1.2)
    assert slow.against("", np.array([3.0, 0.0]), here, offsets) == ""
    assert "5,000.0 m away" in slow.against("", np.array([3e3, 4e3]), here, offsets)
