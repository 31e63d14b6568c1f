"""The commands that need no ROS, and what all commands share."""

import json
import signal
import subprocess
import sys

import pytest
from background import wait_for
from support import COMMAND, cli, cli_json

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


def test_a_file_named_json_gets_json(tmp_path):
    cli("new", tmp_path / "my.json", "--from", "wedge")
    assert json.loads((tmp_path / "my.json").read_text()) == load("wedge").to_dict()
    assert load(tmp_path / "my.json").to_dict() == load("wedge").to_dict()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--set", "law.alpha=0"], "law.alpha"),
        (["--set", "source.to=1,2"], "[1, 2]"),
        (["--bogus"], "unrecognized arguments: --bogus"),
        (["--out", ""], "--out: is empty"),
        (["--out", __file__], "is a file, and a folder is needed"),
    ],
)
def test_an_error_is_one_json_object_too(tmp_path, words, cause):
    assert cause in cli_json("simulate", "starter", *words, status=2, cwd=tmp_path)["error"]
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("words", [["list"], ["list", "--json"]])
def test_a_full_standard_output_is_named(words):
    with open("/dev/full", "w") as full:
        done = subprocess.run([*COMMAND, *words], stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1
    assert done.stderr == "error: reading or writing failed: No space left on device\n"


def test_an_interrupted_simulation_keeps_its_figures(tmp_path):
    words = ["simulate", "starter", "--set", "duration=500000", "--json", "--out", tmp_path]
    table = tmp_path / "trajectory.csv"
    with subprocess.Popen([*COMMAND, *words], stdout=subprocess.PIPE) as process:
        try:
            wait_for(lambda: table.exists() and table.stat().st_size > 10_000, "some rows")
        finally:
            process.send_signal(signal.SIGTERM)
        result = json.load(process.stdout)
    assert (process.returncode, result["status"]) == (1, "interrupted")
    assert result.items() <= json.loads((tmp_path / "metrics.json").read_text()).items()
    assert len(table.read_text().splitlines()) == round(result["duration"] * 100) + 2
    assert not list(tmp_path.glob("*.new"))


def test_a_refused_simulation_leaves_the_old_run(tmp_path):
    short = cli("simulate", "starter", "--set", "duration=1", "--out", tmp_path)
    assert "did not settle in 1 s" in short.stderr
    before = (tmp_path / "metrics.json").read_text()
    lost = ("--continuous", "--set", "plant.order=4", "--set", "law.tau=1e-6")
    cli("simulate", "first_order_dsr", *lost, "--out", tmp_path, "--overwrite", status=2)
    assert (tmp_path / "metrics.json").read_text() == before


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
