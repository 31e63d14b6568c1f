"""What keeps a run apart from others, and what clears up after it. None of it needs DDS."""

import json
import os
import shlex
import signal
import subprocess
import sys
from contextlib import ExitStack

import pytest
from background import wait_for

from dsr_swarm import RunError
from dsr_swarm.ros.launching import janitor
from dsr_swarm.ros.launching.arguments import has_display
from dsr_swarm.ros.launching.gazebo_exits import GazeboExits
from dsr_swarm.ros.launching.gazebo_seat import Seat, take_seat
from dsr_swarm.ros.process.environment import discovery_variables, discovery_warnings

LAUNCH = """
import os, subprocess, sys, time
from dsr_swarm.ros.launching import janitor
dismiss = janitor.hire(sys.argv[1])
marked = {**os.environ, janitor.MARK: sys.argv[1]}
subprocess.Popen(["sleep", "90"], env=marked, start_new_session=True)
print("up", flush=True)
time.sleep(90)
"""


@pytest.fixture
def plain(monkeypatch, tmp_path):
    for name in list(os.environ):
        if name.startswith(("FAST", "CYCLONE", "RMW_", "ROS_DISTRO", "GZ_", "IGN_")):
            monkeypatch.delenv(name)
    monkeypatch.chdir(tmp_path)
    return monkeypatch


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_the_janitor_ends_what_a_dead_launch_started_and_nothing_else(tmp_path, number):
    (folder := tmp_path / "run").mkdir()
    other = subprocess.Popen(["sleep", "90"], env={**os.environ, janitor.MARK: f"{folder}2"})
    with subprocess.Popen([sys.executable, "-c", LAUNCH, folder], stdout=subprocess.PIPE) as launch:
        assert launch.stdout.readline() == b"up\n"
        assert folder.exists()
        launch.send_signal(number)
        assert launch.communicate(timeout=60)[0] == b""  # the child holds this pipe until it ends
    wait_for(lambda: not folder.exists(), "the folder to go")
    assert other.poll() is None
    other.kill()
    other.wait()


def test_two_gazebo_runs_share_no_partition_and_no_clock(domain, plain):
    plain.setenv("GZ_PARTITION", "mine")
    with ExitStack() as locks:
        assert take_seat(locks, "", "a", share=False, bridge=True) == Seat("/clock", "a")
        assert take_seat(locks, "/b", "b", share=False, bridge=True) == Seat("/b/sim/clock", "b")
        assert take_seat(locks, "/c", "c", share=False, bridge=False).partition == "mine"
        assert take_seat(locks, "", "d", share=True, bridge=True) == Seat("/clock", None)
        assert take_seat(locks, "/b", "d", share=True, bridge=True) == Seat("/b/sim/clock", None)
        with pytest.raises(RunError, match="another namespace"):
            take_seat(locks, "/b", "e", share=False, bridge=True)
        for name in ("GZ_PARTITION", "IGN_PARTITION"):
            plain.delenv(name, raising=False)
        assert take_seat(locks, "/f", "f", share=False, bridge=False).partition == ""


def test_a_run_fails_if_its_bridge_ends_or_its_gazebo_dies(tmp_path):
    folder = tmp_path / "Zoë's" / "dsr_swarm_a"
    world, settings, run = (folder / n for n in ("g/world.sdf", "g/bridge.yaml", "central.json"))
    exits = GazeboExits(world=world, bridge=settings, run=run)
    server = ["gz sim", shlex.join(["-r", str(world)])]
    bridge = ["parameter_bridge", f"config_file:={json.dumps(str(settings))}"]
    exits.judge(["rviz2"], 1)
    exits.judge(["gz sim", str(tmp_path / "dsr_swarm_b/g/world.sdf")], 1)
    exits.judge(server, 0)
    with pytest.raises(RunError, match="Gazebo was killed by signal 11"):
        exits.judge(server, -11)
    with pytest.raises(RunError, match="ros_gz_bridge ended with status 0"):
        exits.judge(bridge, 0)
    exits.judge(["host", str(run)], 0)
    exits.judge(bridge, 1)
    exits.judge(server, 1)


def test_a_window_needs_a_display(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.setenv(name, "")
    assert not has_display()
    monkeypatch.setenv("WAYLAND_DISPLAY", "wayland-0")
    assert has_display()


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({"FASTRTPS_DEFAULT_PROFILES_FILE": "lab.xml"}, "FASTRTPS_DEFAULT_PROFILES_FILE"),
        ({"CYCLONEDDS_URI": "lab.xml", "RMW_IMPLEMENTATION": "rmw_cyclonedds_cpp"}, "CYCLONEDDS"),
        ({"RMW_IMPLEMENTATION": "rmw_zenoh_cpp"}, "rmw_zenoh_cpp ignores"),
    ],
)
def test_what_overrides_localhost_is_named(plain, variables, cause):
    assert discovery_warnings("localhost") == []
    for name, value in variables.items():
        plain.setenv(name, value)
    (warning,) = discovery_warnings("localhost")
    assert cause in warning
    assert discovery_warnings("subnet") == discovery_warnings("environment") == []


def test_a_profile_in_the_working_folder_counts_too(plain, tmp_path):
    (tmp_path / "DEFAULT_FASTRTPS_PROFILES.xml").touch()
    assert "DEFAULT_FASTRTPS_PROFILES.xml" in discovery_warnings("localhost")[0]


def test_humbles_cyclone_gets_room_for_more_processes_below_the_users_own_settings(plain):
    plain.setenv("ROS_DISTRO", "humble")
    assert "CYCLONEDDS_URI" not in discovery_variables("localhost")
    plain.setenv("RMW_IMPLEMENTATION", "rmw_cyclonedds_cpp")
    ours = discovery_variables("localhost")["CYCLONEDDS_URI"]
    assert "<MaxAutoParticipantIndex>32<" in ours
    plain.setenv("CYCLONEDDS_URI", ours)
    assert discovery_warnings("localhost") == []
    plain.setenv("CYCLONEDDS_URI", "file:///lab.xml")
    assert discovery_variables("localhost")["CYCLONEDDS_URI"] == f"{ours},file:///lab.xml"
