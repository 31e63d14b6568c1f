"""The commands that need no ROS, and what all commands share."""

import json
import subprocess
import sys

import pytest
from support import cli, cli_json

from dsr_swarm import load
from dsr_swarm.cli.main import COMMANDS, main


@pytest.mark.parametrize("command", COMMANDS)
def test_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert f"usage: dsr-swarm {command}" in capsys.readouterr().out


def test_list_describes_every_bundled_scenario():
    scenarios = cli_json("list")["scenarios"]
    assert {"first_order_dsr", "wedge", "starter"} <= {entry["name"] for entry in scenarios}
    assert all(entry["description"] for entry in scenarios)


def test_new_starts_from_dsr_local_and_keeps_an_existing_file(tmp_path):
    file = tmp_path / "deep" / "my.yaml"
    cli("new", file)
    assert load(file).spec.law.kind == "dsr_local"
    assert "--overwrite" in cli("new", file, "--from", "wedge", status=2).stderr
    assert file.read_text() == cli("new").stdout


def test_an_error_is_one_json_object_too():
    assert "law.alpha" in cli_json("simulate", "starter", "--set", "law.alpha=0", status=2)["error"]


def test_without_ros_simulate_and_check_work_and_run_says_what_is_missing(tmp_path):
    def without_ros(*words):
        program = "import sys; sys.modules['rclpy'] = None; import dsr_swarm.cli.main as m"
        command = [sys.executable, "-c", f"{program}; sys.exit(m.main())", *words, "--json"]
        done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
        return done.returncode, json.loads(done.stdout)

    assert without_ros("simulate", "starter")[0] == without_ros("check", "starter")[0] == 0
    status, output = without_ros("run", "starter", "--out", "unused")
    assert status == 1
    assert "rclpy is missing" in output["error"]
    assert not list(tmp_path.iterdir())
