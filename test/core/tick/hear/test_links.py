"""An agent's rules for late, lost, repeated and reordered messages, and for its own state."""

import numpy as np
import pytest

from dsr_swarm.core.bodies.stepper import Stepper
from dsr_swarm.core.laws import LAWS, Gains
from dsr_swarm.core.network import Network, Status
from dsr_swarm.core.tick.crew import Crew, Sample
from dsr_swarm.core.tick.hear.links import Hearing
from dsr_swarm.core.tick.pilot import Pilot

TICK = 10**7
LAW = LAWS["dsr_local"](Gains(alpha=1.0), 1, TICK)


def neighbour(tick):
    """The state of a robot that follows the goal 1."""
    return np.full((1, 1, 1), 1 - 0.99**tick)


def pilot_of(law=LAW, weight=1.0, limit=None):
    """A robot that hears one outsider, and the mailbox of that link."""
    one, limits = np.ones(1, dtype=int), limit and np.array([[limit]])
    crew = Crew(
        ("me",), ("it",), one, 0 * one, weight * one, one < 0, np.zeros(1), np.zeros((2, 1)),
        limits, (), Network(timeout=50 * TICK), law,
    )  # fmt: skip
    pilot = Pilot(crew, Hearing())
    return pilot, pilot.followers.mailboxes["it"][0]


class Link:
    """A link into a robot that stays at zero, so that its command is the goal that it infers."""

    def __init__(self, law=LAW):
        self.pilot, self.box = pilot_of(law)

    @property
    def health(self):
        return dict(self.pilot.followers.health(0))["it"]


def feed(link, now, tick, skew=0, status=Status.ACTIVE):
    age = (now - tick) * TICK - skew
    link.box.receive(now * TICK, tick * TICK + skew, status, neighbour(tick), age)
    link.pilot.measure(now * TICK, Sample(np.zeros((1, 1, 1)), now * TICK))
    link.value = link.pilot.command(now * TICK)[0]
    return link.health.up


@pytest.mark.parametrize("skew", [0, -7 * 10**9, 3600 * 10**9])
def test_lost_repeated_and_reordered_messages_leave_the_goal_exact(skew):
    link = Link()
    feed(link, 0, 0, skew)
    for now, tick in enumerate([1, 1, 5, 3, 6, 20, 19, 21], start=1):
        assert feed(link, now, tick, skew)
        assert link.value.item() == pytest.approx(1)
    assert (link.health.received, link.health.stale, link.health.missed) == (6, 3, 16)


def test_a_clock_that_jumps_back_is_followed_after_three_messages():
    link = Link()
    for tick in range(10):
        assert feed(link, tick, tick, skew=0 if tick < 5 else -3 * TICK * 100)
    assert link.value.item() == pytest.approx(1)
    assert (link.health.stale, link.health.outages) == (2, 0)


def test_a_stalled_clock_counts_as_silence_and_the_sender_is_taken_back():
    link = Link()
    assert [feed(link, now, 0) for now in range(60)] == [True] * 51 + [False] * 9
    assert feed(link, 60, 60)
    assert feed(link, 61, 61)
    assert link.value.item() == pytest.approx(1)
    assert link.health.outages == 1


def test_a_sender_that_has_stopped_is_dropped_at_once():
    link = Link()
    assert feed(link, 0, 0)
    assert not feed(link, 1, 1, status=Status.STOPPED)


def test_a_robot_stops_without_its_own_state_or_without_any_sender():
    pilot, box = pilot_of(limit=0.25)

    def step(now, *, own, heard):
        if own:
            pilot.measure(now * TICK, Sample(np.zeros((1, 1, 1)), now * TICK))
        if heard:
            box.receive(now * TICK, now * TICK, Status.ACTIVE, np.ones((1, 1, 1)))
        command, stopped = pilot.command(now * TICK)
        status = Status.ACTIVE if stopped is None else Status.STOPPED
        return status, command.item(), pilot.reasons().get(0, "")

    assert step(0, own=True, heard=False) == (Status.ACTIVE, 0, "")
    assert step(1, own=True, heard=True) == (Status.ACTIVE, 0.25, "")
    assert step(60, own=False, heard=True) == (Status.STOPPED, 0, "does not hear its own state")
    assert step(120, own=True, heard=False) == (Status.STOPPED, 0, "hears nobody")
    assert step(121, own=True, heard=True) == (Status.ACTIVE, 0.25, "")


@pytest.mark.parametrize(("age_known", "stable"), [(True, True), (False, False)])
def test_dsr_needs_its_own_state_advanced_by_its_commands(age_known, stable):
    """The paper's r6, whose degree is 4, with its own state three ticks late."""
    law = LAWS["dsr"](Gains(alpha=0.53, beta=2, tau=0.075), 1, TICK)
    pilot, box = pilot_of(law, 4.0)
    positions = [0.0] * 4
    for now in range(0, 1200 * TICK, TICK):
        box.receive(now, now, Status.ACTIVE, np.ones((1, 1, 1)))
        pilot.measure(now, Sample(np.full((1, 1, 1), positions[-4]), now, 3 * TICK * age_known))
        positions.append(positions[-1] + 0.01 * pilot.command(now)[0].item())
    assert (abs(positions[-1] - 1) < 0.01) == stable


def test_a_stepper_samples_on_its_grid_and_skips_a_long_pause():
    spans, stamps = [], []
    stepper = Stepper(1000, 320, 3200, spans.append, lambda tick, stamp: stamps.append(stamp))
    stepper.tick(999)
    stepper.advance(1163)
    stepper.tick(1650)
    assert (spans, stamps) == ([160, 160, 320], [1000, 1320, 1640])
    stepper.tick(33_000)
    assert (len(spans), stamps[3:]) == (3, [33_000])
