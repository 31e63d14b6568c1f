"""The further files of a formation with frames."""

import csv
from dataclasses import fields

import numpy as np
import pytest

from dsr_swarm import InputError, Trajectory, load, simulate
from dsr_swarm.recording import tables
from dsr_swarm.recording.folder import Recorder, column_names
from dsr_swarm.recording.read import read_record


@pytest.fixture(scope="module")
def run():
    faults = [{"robot": "r3", "at": 2}]
    return simulate(load("reshape", {"duration": 4, "formation.leash": 0.4, "faults": faults}))


@pytest.fixture
def folder(run, tmp_path):
    recorder = Recorder(tmp_path, run.scenario, "sampled")
    recorder.write(run.trajectory[:30])
    recorder.write(run.trajectory[30:])
    recorder.finish(run.metrics.to_dict())
    return tmp_path


def header(path):
    return next(csv.reader(path.read_text().splitlines()))


def test_frames_places_and_waits_are_read_back_to_the_last_digit(run, folder, monkeypatch):
    monkeypatch.setattr(tables, "_BLOCK_BYTES", 3000)  # so that the files' blocks do not line up
    record = read_record(folder)
    read = Trajectory.join(list(record.blocks()))
    for field in fields(Trajectory):
        assert np.array_equal(getattr(read, field.name), getattr(run.trajectory, field.name))
    assert read.awaited[-1] == 2
    assert record.metrics == run.metrics


def test_the_trajectory_keeps_its_columns(run, folder):
    assert header(folder / "trajectory.csv") == column_names(run.scenario.robots, 2)
    assert header(folder / "places.csv")[:4] == ["time", "r1/x", "r1/y", "r2/x"]
    assert ",".join(header(folder / "frames.csv")) == (
        "time,x,y,heading,scale,shape0/start,shape1/line,pace,awaited,remaining"
    )


def test_a_torn_file_is_named(folder):
    path = folder / "places.csv"
    path.write_bytes(path.read_bytes()[:5000])
    record = read_record(folder)
    assert record.metrics.warnings[0].startswith("places.csv breaks off")
    assert sum(map(len, record.blocks())) == path.read_text().count("\n") - 1


def test_a_missing_file_is_named(folder):
    (folder / "frames.csv").unlink()
    with pytest.raises(InputError, match=r"frames\.csv: cannot be read"):
        read_record(folder)


def test_a_run_without_frames_leaves_none_of_the_last_one(folder):
    Recorder(folder, load("starter"), "sampled").finish({})
    assert not (folder / "frames.csv").exists()
