"""A user's law in ``check``, ``compare`` and ``tune``."""

from typing import ClassVar

import numpy as np
import pytest

from dsr_swarm import Law, check, compare, load, tune
from dsr_swarm.analysis.check import require_stable
from dsr_swarm.core.laws import LAWS


class Bounded(Law):
    defaults: ClassVar = {"limit": 5.0}

    def command(self, robot, heard):
        pull = self.gains.alpha * (heard - robot.degree * robot.position)
        return np.clip(pull, -self.gains.limit, self.gains.limit)


class Pull(Law):
    linear = True

    def command(self, robot, heard):
        return self.gains.alpha * (heard - robot.degree * robot.position)


class Needy(Pull):
    requires = ("spring",)


@pytest.fixture
def under(monkeypatch):
    for name, law in {"bounded": Bounded, "pull": Pull, "needy": Needy}.items():
        monkeypatch.setitem(LAWS, name, law)
    return lambda **law: load("starter", {"law": law, "network.rate": 10, "duration": 10})


def test_check_says_that_it_cannot_judge_and_does_not_block_a_run(under):
    wild = under(kind="bounded", alpha=50, limit=1e12)
    require_stable(wild)
    verdict = check(wild)
    assert (verdict.stable_sampled, verdict.stable_continuous, verdict.growth) == (None,) * 3
    assert "a law of your own cannot be judged" in str(verdict)
    assert any("a million times" in warning for warning in verdict.warnings)


def test_a_law_that_says_that_it_is_linear_is_probed(under):
    own, built_in = (check(under(kind=kind, alpha=1)) for kind in ("pull", "consensus"))
    assert (own.min_rate, own.slowest_mode) == (built_in.min_rate, built_in.slowest_mode)
    assert check(under(kind="pull", alpha=50)).stable_sampled is False


def test_compare_shows_it_beside_the_others(under):
    comparison = compare(under(kind="consensus", alpha=1, limit=3), trajectories=False)
    own = comparison.laws["bounded"]
    assert (own.outcome, own.scenario.swarm.law.gains.limit) == ("matched", 3)
    assert own.scenario.spec.law.alpha == pytest.approx(1, rel=0.01)
    assert any("needy is left out" in warning for warning in comparison.warnings)


def test_tune_sets_its_alpha_and_keeps_its_other_gains(under):
    found = tune(under(kind="bounded", alpha=1, limit=3), 5).to_dict()["candidates"]
    (own,) = (row for row in found if row["law"]["kind"] == "bounded")
    assert own["law"]["limit"] == 3
    assert 4.9 <= own["settling_time"] <= 5
