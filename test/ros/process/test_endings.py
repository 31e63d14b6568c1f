"""Every way in which a run ends: nothing is left behind, and nothing recorded is lost."""

import json
import os
import re
import signal
from contextlib import suppress
from pathlib import Path

import pytest
from background import wait_for
from support import COMMAND, REFERENCE, cli, cli_json

LONG = ("starter", "--set", "duration=3600", "--processes", 2)
SHORT = ("starter", "--set", "duration=1", "--processes", 1)
SIGNALS = pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["INT", "TERM"])


def rows(folder):
    path = folder / "trajectory.csv"
    return len(path.read_bytes().splitlines()) - 1 if path.exists() else 0


def catches_signals(process):
    status = open(f"/proc/{process.pid}/status").read()  # noqa: SIM115
    return int(status.partition("SigCgt:")[2].split()[0], 16) >> (signal.SIGTERM - 1) & 1


def own_segments(pid):
    """Return the shared memory that a process made, and so holds the lock of.

    It also maps that of whoever sends to it, and some ports of Fast DDS are common to all domains.
    """
    files = []
    for descriptor in Path(f"/proc/{pid}/fd").iterdir():
        with suppress(FileNotFoundError):
            files.append(os.readlink(descriptor))
    return re.findall(r"^(/dev/shm/fast\w+_[0-9a-f]{16})_el$", "\n".join(files), re.MULTILINE)


@SIGNALS
@pytest.mark.parametrize("moment", ["importing", "starting processes"])
def test_signal_at_start_up(start, number, moment):
    run = start(*COMMAND, "run", *LONG)
    wait_for(run.hosts if moment != "importing" else lambda: catches_signals(run.process), moment)
    run.signal(number)
    assert "interrupted" in run.finish(1).stdout + run.stderr


@SIGNALS
def test_signal_mid_run_keeps_the_recording(start, tmp_path, number):
    out = tmp_path / "out"
    run = start(*COMMAND, "run", *LONG, "--out", out, "--json")
    seen = wait_for(lambda: rows(out) > 50 and rows(out), "some ticks")
    run.signal(number)
    result = run.result(1)
    assert result["status"] == "interrupted"
    assert json.loads((out / "metrics.json").read_text())["duration"] == result["duration"]
    assert seen <= rows(out) == round(result["duration"] * 100) + 1


def test_stops_that_follow_an_interruption_are_not_in_the_result(start, probe):
    from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus

    scenario = ("starter", "--set", "duration=3600", "--set", "network.rate=25")
    run = start(*COMMAND, "run", *scenario, "--clock", "realtime", "--processes", 1, "--json")
    publisher = probe.node.create_publisher(DiagnosticArray, "/diagnostics", 10)
    states = probe.record("/r4/state")
    probe.until(lambda: publisher.get_subscription_count() and len(states) > 25, "the start")
    stop = DiagnosticStatus(name="/r4/agent", message="stopped: hears nobody", level=b"\1")
    for pid in run.hosts().values():
        os.kill(pid, signal.SIGTERM)
    publisher.publish(DiagnosticArray(status=[stop]))
    result = run.result(1)
    assert (result["status"], result["stopped"]) == ("interrupted", [])


def test_a_run_gives_its_shared_memory_back(start, tmp_path):
    run = start(*COMMAND, "run", *LONG, "--out", tmp_path / "out")
    wait_for(lambda: rows(tmp_path / "out") > 50, "some ticks")
    hosts = run.hosts().values()
    if not any("/dev/shm/fast" in Path(f"/proc/{pid}/maps").read_text() for pid in hosts):
        pytest.skip("this DDS uses no shared memory")
    segments = [segment for pid in hosts for segment in own_segments(pid)]
    assert sum(map(os.path.exists, segments)) >= len(hosts)
    run.signal(signal.SIGINT)
    run.finish(1)
    assert not [segment for segment in segments if os.path.exists(segment)]


@pytest.mark.parametrize("victims", ["runner", "everything"])
def test_sigkill_leaves_no_process_and_still_gives_a_report(start, tmp_path, victims):
    out = tmp_path / "out"
    run = start(*COMMAND, "run", *LONG, "--out", out)
    wait_for(lambda: rows(out) > 50, "some ticks")
    for pid in [*(run.hosts().values() if victims == "everything" else ()), run.process.pid]:
        os.kill(pid, signal.SIGKILL)
    wait_for(lambda: not run.hosts(), "the nodes to end")
    cli("report", out)
    assert "starter" in (out / "report.html").read_text()


def test_a_node_that_dies_ends_the_run_with_its_name(start, tmp_path):
    run = start(*COMMAND, "run", *LONG, "--out", tmp_path / "out", "--json")
    wait_for(lambda: rows(tmp_path / "out") > 50, "some ticks")
    os.kill(run.hosts()["robots-2"], signal.SIGKILL)
    result = run.result(1)
    assert result["status"] == "failed"
    assert "r3/agent" in result["error"]


def test_a_node_that_hangs_ends_the_run_with_its_name(start, tmp_path):
    others = start(*COMMAND, "run", *LONG, "--only", "source,r1,r2,r3,r4/plant")
    late = start(*COMMAND, "run", *LONG, "--only", "r4/agent")
    wait_for(lambda: late.hosts() and others.hosts(), "the robots")
    out = tmp_path / "out"
    run = start(*COMMAND, "run", *LONG, "--only", "monitor", "--patience", 6, "--out", out)
    wait_for(lambda: rows(out) > 50, "some ticks")
    os.kill(late.hosts()["robot-r4"], signal.SIGSTOP)
    assert "error: r4/agent stopped answering" in run.finish(1).stderr
    assert "r4/agent stopped answering" in others.finish(1).stderr


def test_a_node_that_never_appears_ends_the_run_with_its_name(domain):
    done = cli("run", *SHORT, "--only", "source,monitor,r1,r2,r4", "--patience", 3, status=1)
    assert "r3/plant, r3/agent never appeared" in done.stderr


def test_unstable_is_refused_unless_forced_and_then_diverges(domain, tmp_path):
    ring = tmp_path / "ring.json"
    ring.write_text(json.dumps(REFERENCE["stability"]["directed_ring_of_5"]["scenario"]))
    slow = ("--set", "network.latency=0.05", "--set", "duration=300")
    refusal = cli("run", ring, *slow, "--out", tmp_path / "out", status=1).stderr
    assert "unstable" in refusal
    assert "--force" in refusal
    assert not (tmp_path / "out").exists()
    result = cli_json("run", ring, *slow, "--force", "--processes", 1, status=1)
    assert result["status"] == "diverged"
    assert result["deviation"] is None


def test_a_recorded_run_is_not_overwritten_unasked(domain, tmp_path):
    cli("simulate", "first_order_dsr", "--out", tmp_path)
    before = (tmp_path / "trajectory.csv").read_bytes()
    assert "--overwrite" in cli("run", *SHORT, "--out", tmp_path, status=2).stderr
    assert (tmp_path / "trajectory.csv").read_bytes() == before
    cli("run", *SHORT, "--out", tmp_path, "--overwrite")
    assert rows(tmp_path) == 101


def test_two_runs_at_once_do_not_hear_each_other(start, tmp_path):
    first = start(*COMMAND, "run", *LONG, "--out", tmp_path / "out")
    wait_for(lambda: rows(tmp_path / "out") > 0, "the first run")
    second = cli("run", *SHORT, "--json")
    assert "another swarm" in second.stderr
    assert json.loads(second.stdout)["invalid_messages"] == 0
    assert "already runs" in cli("run", *SHORT, "--only", "r1", status=1).stderr
    assert first.process.poll() is None


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--set", "law.kind=ideal"], "law.kind"),
        (["--set", "law.alpha=-1"], "law.alpha"),
        (["--set", "graph.generator={kind: line, robots: 2000}"], "limit of 1,000"),
        (["--only", "r7"], "'r7' is no robot"),
        (["--only", "r1", "--out", "unused"], "the monitor records"),
        (["--processes", "0"], "processes"),
        (["--namespace", "1st"], "namespace"),
        (["--clock", "lockstep", "--use-sim-time"], "choose realtime"),
        (["--patience", "nan"], "positive number"),
    ],
)
def test_bad_input_ends_before_any_process_starts(tmp_path, words, cause):
    assert cause in cli("run", "starter", *words, status=2, cwd=tmp_path).stderr
    assert not list(tmp_path.iterdir())
