"""`ros2 launch` and `ros2 run` as users type them."""

import json
import os
import re
import signal

import pytest
from background import wait_for

pytest.importorskip("launch_ros", reason="needs upstream launch_ros, which is not on PyPI")
pytest.importorskip("ros2launch", reason="needs the upstream ros2 command, which is not on PyPI")

LAUNCH = ("ros2", "launch", "dsr_swarm", "swarm.launch.py")
LONG = ("scenario:=starter", "set:=duration=3600", "processes:=2")


def recording(out):
    path = out / "trajectory.csv"
    return path.exists() and len(path.read_bytes().splitlines()) > 50


@pytest.mark.parametrize("clock", ["lockstep", "realtime"])
def test_launch_records_prints_and_ends(start, tmp_path, clock):
    out = tmp_path / "a run"
    changes = "set:=law.alpha=4 duration=3"
    run = start(*LAUNCH, "scenario:=starter", changes, f"clock:={clock}", f"out:={out}").finish()
    assert re.search(r"settling time +[01]\.\d+ s", run.stdout)
    assert run.stdout.count("process started") == run.stdout.count("finished cleanly") >= 5
    assert json.loads((out / "metrics.json").read_text())["clock"] == clock
    assert (out / "rosbag" / "metadata.yaml").exists()


def test_ctrl_c_ends_every_process_cleanly(start, tmp_path):
    run = start(*LAUNCH, *LONG, f"out:={tmp_path / 'out'}")
    wait_for(lambda: recording(tmp_path / "out"))
    run.signal(signal.SIGINT)
    assert run.finish().stdout.count("finished cleanly") == 3
    assert "Traceback" not in run.stdout
    assert json.loads((tmp_path / "out" / "metrics.json").read_text())["status"] == "interrupted"


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_a_launch_that_is_killed_leaves_nothing_behind(start, tmp_path, number):
    run = start(*LAUNCH, *LONG, f"out:={tmp_path / 'out'}")
    wait_for(lambda: recording(tmp_path / "out"))
    (folder,) = tmp_path.glob("process_0/dsr_swarm_*")
    run.process.send_signal(number)
    wait_for(lambda: not folder.exists(), "the temporary folder to go")
    assert not run.hosts()
    assert json.loads((tmp_path / "out" / "metrics.json").read_text())["status"] == "interrupted"


def test_fused_nodes_inherit_a_plugin(start, tmp_path):
    (tmp_path / "my law.py").write_text(
        "from dsr_swarm import Law, register_law\n"
        "class Plain(Law):\n"
        "    def command(self, robot, heard):\n"
        "        return self.gains.alpha * (heard - robot.degree * robot.position)\n"
        "register_law('plain', Plain)\n"
    )
    changes = "set:=law.kind=plain law.alpha=8 duration=3"
    plugin = f"plugin:={tmp_path / 'my law.py'}"
    run = start(*LAUNCH, "scenario:=starter", changes, plugin, "fuse:=true").finish()
    assert re.search(r"settling time +[01]\.\d+ s", run.stdout)
    assert "fused_r1" in run.stdout


def test_a_dead_node_fails_the_launch_with_its_name(start, tmp_path):
    run = start(*LAUNCH, *LONG, f"out:={tmp_path / 'out'}")
    wait_for(lambda: recording(tmp_path / "out"))
    os.kill(run.hosts()["robots-2"], signal.SIGKILL)
    assert "the run failed: the process of r3/agent" in run.finish(1).stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["scenario:=startr"], "did you mean 'starter'"),
        (["set:=law.kind=consensus law.alpha=300"], "force:=true"),
        (["processes:=many"], "processes: needs a positive number"),
    ],
)
def test_refusals_start_no_process(start, arguments, cause):
    output = start(*LAUNCH, *arguments).finish(1).stdout
    assert cause in output
    assert "process started" not in output


def test_ros2_run_starts_one_node(start, probe):
    start("ros2", "run", "dsr_swarm", "plant", "--ros-args", "-r", "__ns:=/r1", "-p", "start:=[2]")
    states = probe.record("/r1/state")
    assert list(probe.more(states).position) == [2]
