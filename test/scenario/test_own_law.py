"""A user's own law, from a plugin file or an installed package."""

import json
import os
import re

import numpy as np
import pytest
from support import ROOT, cli

from dsr_swarm import InputError, load, read, simulate
from dsr_swarm.core.laws import BUILT_IN, LAWS, Law, register_law
from dsr_swarm.scenario import plugins

MANUAL = re.findall(r"```python\n(.*?)```", (ROOT / "docs/laws.md").read_text(), re.S)
HEAD = "import numpy as np\nfrom dsr_swarm.core.laws import Law, register_law\nclass Mine(Law):\n"
COMMAND = "    def command(self, robot, heard):\n        "
TAIL = "\nregister_law('mine', Mine)\n"
SHORT = {"duration": 2, "network.rate": 50}


@pytest.fixture(autouse=True)
def forget_laws(monkeypatch):
    monkeypatch.setenv(plugins.PLUGINS, "")
    yield
    for name in set(LAWS) - set(BUILT_IN):
        del LAWS[name]


@pytest.fixture
def plugin(tmp_path):
    def plugin(text):
        (tmp_path / "mine.py").write_text(text)
        return tmp_path / "mine.py"

    return plugin


def positions(scenario, **changes):
    return simulate(load(scenario, SHORT | changes)).trajectory.positions


class Plain(Law):
    def value(self, robot):
        return np.tensordot(self.feedback, robot.state, 1)

    def command(self, robot, heard):
        heard -= robot.degree * self.value(robot)
        robot.state[:] = robot.past[:] = robot.degree[:] = np.nan  # which must harm nobody
        return heard


@pytest.mark.parametrize("scenario", ["first_order_consensus", "second_order_consensus"])
@pytest.mark.parametrize("network", [{}, {"network.jitter": 0.05, "network.loss": 0.3}])
def test_consensus_written_anew_gives_the_same_run(scenario, network):
    register_law("Plain", Plain)
    own = positions(scenario, **network, **{"law.kind": "plain"})
    assert own == pytest.approx(positions(scenario, **network), abs=1e-12)


def test_the_past_is_tau_old_for_the_robot_its_neighbours_and_the_source():
    class Late(Law):
        defaults = {"tau": 0.1}  # noqa: RUF012

        def value(self, robot):
            return robot.past[0]

        def command(self, robot, heard):
            return heard - robot.past[0] + robot.time

    register_law("late", Late)
    graph = {"edges": [["source", "a"], ["a", "b"]]}
    law, source = {"kind": "late", "alpha": 1}, {"kind": "ramp", "velocity": [1, 2]}
    run = simulate(load("first_order_dsr", SHORT | {"graph": graph, "law": law, "source": source}))
    motion, now = run.trajectory, slice(5, None)
    a, b = motion.positions[:-5].swapaxes(0, 1)
    expected = np.stack([motion.reference[:-5] - a, a - b], axis=1) + motion.time[now, None, None]
    assert motion.inputs[now] == pytest.approx(expected)


def test_gains_of_its_own_for_all_robots_and_for_one(plugin):
    body = "    defaults = {'k': 2}\n    requires = ('c',)\n"
    plugins.load_plugins(
        [plugin(f"{HEAD}{body}{COMMAND}return heard * 0 + self.gains.k * self.gains.c{TAIL}")]
    )
    changes = {"law.kind": "mine", "law.c": "-0.5", "robots.r2.law.k": 4}
    scenario = load("first_order_dsr", SHORT | changes)
    assert simulate(scenario).trajectory.inputs[0, :3, 0].tolist() == [-1, -2, -1]
    assert scenario.replace({"law.kind": "dsr"}).to_dict()["law"]["c"] == -0.5
    for change, message in (
        ({"law.c": None}, "law.c: is missing; the law mine needs it"),
        ({"law.kk": 1}, "law.kk: is not a known key; did you mean 'k'"),
        ({"law.k": "big"}, "law.k: 'big' is not a finite number"),
        ({"law.kind": "mien", "law.j": 1}, "did you mean 'mine'.*--plugin"),
    ):
        with pytest.raises(InputError, match=message):
            scenario.replace(change)
    with pytest.raises(InputError, match="without --continuous"):
        simulate(scenario.replace({"robots": None}), continuous=True)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("    def command(self:", r", line 4: "),
        ("    import nowhere", ", line 4: ModuleNotFoundError"),
        ("    pass", ", line 5: the law mine needs the method command"),
        (f"{COMMAND}return heard\n#", ": registers no law"),
        (f"{COMMAND}return self.gains.k", ", line 5: .*no gain 'k'; add it to the law's defaults"),
        (f"{COMMAND}heard", ", line 4: command returned nothing"),
        (f"{COMMAND}return heard.T", r", line 4: command returned the shape \(1, 5\)"),
        (f"{COMMAND}return heard / heard", ", line 4: command returned NaN"),
        (f"{COMMAND}return heard * (1 / (robot.time < 1))", ", line 5: ZeroDivisionError"),
        (f"{COMMAND}pass\n    def __init__(self, *_): 1 / 0", ", line 6: ZeroDivisionError"),
    ],
)
def test_a_fault_names_the_file_and_the_line(plugin, body, message):
    file = plugin(HEAD + body + ("" if body.endswith("#") else TAIL))

    def use():
        plugins.load_plugins([file])
        positions("first_order_dsr", **{"law.kind": "mine"})

    with pytest.raises(InputError, match=f"^{file}{message}"):
        use()


def test_a_law_that_mixes_rows_is_refused(plugin):
    body = "return -robot.position / max(1, np.linalg.norm(robot.position))"
    file = plugin(HEAD + COMMAND + body + TAIL)
    done = cli("check", "starter", "--set=law.kind=mine", "--plugin", file, status=2)
    assert "mixes its rows" in done.stderr


def test_a_built_in_law_cannot_be_replaced():
    with pytest.raises(InputError, match="built-in"):
        register_law("DSR", Plain)


def test_an_installed_law_is_found_beside_a_broken_one(plugin, tmp_path, monkeypatch):
    plugin(f"{HEAD}{COMMAND}return heard - robot.degree * robot.position\n")
    (tmp_path / "mine-1.dist-info").mkdir()
    (tmp_path / "mine-1.dist-info/METADATA").write_text("Name: mine\nVersion: 1\n")
    entries = "[dsr_swarm.laws]\nbad = nowhere:Law\nmine = mine:Mine\n"
    (tmp_path / "mine-1.dist-info/entry_points.txt").write_text(entries)
    monkeypatch.syspath_prepend(tmp_path)
    assert type(load("starter", {"law.kind": "mine"}).swarm.law).__name__ == "Mine"
    with pytest.raises(InputError, match=r"the installed law bad \(nowhere:Law\) cannot be loaded"):
        load("starter", {"law.kind": "bad"})


def test_the_law_of_the_manual_runs_as_nodes_and_its_recording_opens_without_it(
    plugin, tmp_path, domain
):
    changes = "law.kind=bounded", "law.limit=0.2", "duration=0.5"
    arguments = ["starter", "--json", "--plugin", plugin(MANUAL[0])]
    arguments += [word for change in changes for word in ("--set", change)]
    simulated = json.loads(cli("simulate", *arguments).stdout)
    ran = json.loads(cli("run", *arguments, "--clock=lockstep", "--out", tmp_path / "run").stdout)
    assert 0.1 < ran["max_input"] <= 0.2
    assert ran["tracking_error"] == pytest.approx(simulated["tracking_error"], rel=1e-9)
    assert not os.environ[plugins.PLUGINS]
    recorded = read(tmp_path / "run")
    assert recorded.scenario.to_dict()["law"]["limit"] == 0.2
    with pytest.raises(InputError, match="load its plugin"):
        simulate(recorded.scenario)
