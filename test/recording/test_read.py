"""Reading runs back: whole, killed, cut short by a full disk, damaged, and from old releases."""

import shutil
import signal
import subprocess
import time

import numpy as np
import pytest
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory
from support import COMMAND, ROOT, cli, cli_json, sets
from test_bag import files_limited_to

from dsr_swarm import InputError, RunError, Trajectory, build, load, simulate
from dsr_swarm.recording.folder import Recorder, claim_folder
from dsr_swarm.recording.read import read_record

NAMES = ["010", "no", "a,b", 'say "hi"', "=1+1", "Zoë"]


def record(folder, run, clock="sampled", **extra):
    recorder = Recorder(folder, run.scenario, clock)
    recorder.write(run.trajectory)
    recorder.finish(run.metrics.to_dict() | extra)
    return folder


def motion(folder):
    return Trajectory.join(list(read_record(folder).blocks()))


@pytest.fixture(scope="module")
def run():
    scenario = build(
        list(zip(["source", *NAMES], NAMES, strict=False)),
        law={"kind": "dsr_local", "alpha": 2},
        source={"kind": "smooth", "to": [1, -2], "duration": 1},
        formation={"kind": "wedge"},
        network={"rate": 50},
        duration=4,
    )
    return simulate(scenario)


def test_a_run_reads_back_to_the_last_bit(tmp_path, run, monkeypatch):
    monkeypatch.setattr("dsr_swarm.recording.tables._BLOCK_BYTES", 5_000)
    found = read_record(record(tmp_path, run))
    assert (found.graph.names, found.metrics) == (tuple(NAMES), run.metrics)
    for part in ("time", "positions", "inputs"):
        assert np.array_equal(getattr(motion(tmp_path), part), getattr(run.trajectory, part))
    assert np.allclose(motion(tmp_path).reference, run.trajectory.reference)


def test_no_column_starts_a_formula(tmp_path, run):
    assert ",'=1+1/x," in (record(tmp_path, run) / "trajectory.csv").read_text()


def test_a_run_killed_with_sigkill_gives_a_report(tmp_path):
    words = ["simulate", "starter", *sets({"duration": 500_000}), "--out", tmp_path]
    table, deadline = tmp_path / "trajectory.csv", time.monotonic() + 120
    with subprocess.Popen([*COMMAND, *words]) as process:
        while not (table.exists() and table.stat().st_size > 100_000):
            if time.monotonic() > deadline or process.poll() is not None:
                break
            time.sleep(0.01)
        process.kill()
    assert process.returncode == -signal.SIGKILL
    found = cli_json("report", tmp_path)
    assert found["status"] == "interrupted"
    assert found["duration"] > 1
    assert found["max_input"] == pytest.approx(0.53)
    assert "interrupted at" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("size", "ticks"), [(-5, 200), (-1, 200), (10, 1), (0, 1)])
def test_a_torn_row_is_left_out(tmp_path, run, size, ticks):
    Recorder(tmp_path, run.scenario, "sampled").write(run.trajectory)
    table = tmp_path / "trajectory.csv"
    table.write_bytes(table.read_bytes()[:size])
    assert np.array_equal(motion(tmp_path).positions, run.trajectory.positions[:ticks])
    assert read_record(tmp_path).metrics.duration == run.trajectory.time[ticks - 1]


def test_a_table_that_is_shorter_than_its_run_is_named(tmp_path, run):
    table = record(tmp_path, run) / "trajectory.csv"
    table.write_text("".join(table.read_text().splitlines(keepends=True)[:13])[:-9])
    (warning,) = read_record(tmp_path).metrics.warnings
    assert warning.startswith("trajectory.csv breaks off at 0.2 s of 4 s")


def test_a_full_disk_keeps_whole_rows_and_has_room_for_the_figures(tmp_path, run):
    with files_limited_to(30_000):
        recorder = Recorder(tmp_path, run.scenario, "lockstep")
        recorder.write(run.trajectory[:20])
        with pytest.raises(RunError, match="cannot write to"):
            recorder.write(run.trajectory[20:])
        recorder.finish(run.metrics.to_dict() | {"status": "failed"})
    assert (tmp_path / "trajectory.csv").read_text().endswith("\n")
    assert len(motion(tmp_path)) == 20
    assert read_record(tmp_path).metrics.status == "failed"
    assert not list(tmp_path.glob("*.new"))


def test_a_run_is_replaced_only_when_asked(tmp_path, run):
    record(tmp_path, run)
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "report.html").touch()
    with pytest.raises(InputError, match="--overwrite"):
        claim_folder(tmp_path, overwrite=False)
    claim_folder(tmp_path, overwrite=True)
    record(tmp_path, simulate(load("starter", {"duration": 1})))
    assert read_record(tmp_path).name == "starter"
    assert (tmp_path / "notes.txt").read_text() == "mine"
    assert not (tmp_path / "report.html").exists()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2}, r"has format 2, and this dsr_swarm reads up to 1; upgrade"),
        ({"format_version": "one"}, "is damaged"),
        ({"max_input": "big"}, "is damaged"),
        ({"warnings": [1]}, "is damaged"),
        ({"links": [{"to": "a"}]}, "'from' is missing"),
    ],
)
def test_foreign_figures_are_refused(tmp_path, run, change, message):
    with pytest.raises(InputError, match=f"metrics.json: .*{message}"):
        read_record(record(tmp_path, run, **change))


def test_further_keys_are_passed_over(tmp_path, run):
    assert read_record(record(tmp_path, run, later={"a": 1})).metrics == run.metrics


@pytest.mark.parametrize(
    ("line", "text"),
    [
        (1, "time,x"),
        (7, "1,2"),
        (9, "x" + ",0" * 24),
        (9, "1" + ",nan" * 24),
        (50, "0" + ",0" * 24),
    ],
)
def test_a_damaged_row_is_named(tmp_path, run, line, text):
    table = record(tmp_path, run) / "trajectory.csv"
    lines = table.read_text().split("\n")
    lines[line - 1] = text
    table.write_text("\n".join(lines))
    with pytest.raises(InputError, match=f"trajectory.csv, line {line}: .*restore"):
        motion(tmp_path)


def test_a_folder_that_went_through_windows_reads_the_same(tmp_path, run):
    for path in list(record(tmp_path, run).iterdir()):
        path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n") + b"\r\n")
    assert np.array_equal(motion(tmp_path).positions, run.trajectory.positions)


def test_what_is_no_recording_is_bad_input(tmp_path, run):
    assert "No such file" in cli("report", tmp_path / "nothing", status=2).stderr
    assert "holds no recording" in cli("report", tmp_path, status=2).stderr
    with pytest.raises(InputError, match="are for bags"):
        read_record(record(tmp_path, run), scenario=run.scenario)


FORMAT_1 = ROOT / "test" / "format_1"
"""Recorded by `dsr-swarm run`. Every later release must read it, so it is never made anew."""


def test_a_run_of_format_1_still_gives_a_report(tmp_path):
    folder = shutil.copytree(FORMAT_1, tmp_path / "run")
    found = read_record(folder)
    assert (found.clock, found.graph.names) == ("lockstep", ("robot-1", "010"))
    assert found.health.links["robot-1", "010"].missed > 0
    bag = cli_json("report", folder / "rosbag", "--scenario", folder / "scenario.yaml")
    assert bag["deviation"] == pytest.approx(found.metrics.deviation, rel=1e-9)
    assert cli_json("report", folder)["deviation"] == found.metrics.deviation


def test_an_independent_reader_finds_the_states_of_the_csv_file():
    table, bag = motion(FORMAT_1), FORMAT_1 / "rosbag" / "rosbag_0.mcap"
    for row, token in enumerate(["robot_1", "id_010"]):
        with bag.open("rb") as stream:
            reader = make_reader(stream, decoder_factories=[DecoderFactory()])
            messages = reader.iter_decoded_messages([f"/{token}/state"])
            states = [item.decoded_message.position for item in messages]
        assert np.array_equal(states, table.positions[:, row])
