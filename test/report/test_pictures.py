"""Videos, figure files, and reading a run back to draw it."""

import json
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from matplotlib import pyplot
from PIL import Image
from support import ROOT
from test_read import record

from dsr_swarm import InputError, RunError, animate, load, plot, read, simulate
from dsr_swarm.cli.main import main
from dsr_swarm.report.digest import digests, record_of

NEAREST = (37, 99, 235)
"""The colour of the robot next to the source."""


def swarm(axes=2, **settings):
    shape = {"source.to": [4, 2, 1][:axes], "formation.kind": "grid" if axes > 1 else None}
    return simulate(load("starter", shape | {"duration": 9, "network.rate": 20} | settings))


def rightmost(gif, frame):
    """Return how far right the first robot's colour reaches on the stage."""
    gif.seek(frame)
    stage = np.asarray(gif.convert("RGB"), dtype=int)[: gif.height - 130]
    return np.flatnonzero((np.abs(stage - NEAREST).max(axis=2) < 20).any(axis=0)).max()


@pytest.mark.parametrize("axes", [1, 2, 3])
def test_a_gif_shows_the_swarm_move_and_needs_no_program(tmp_path, monkeypatch, axes):
    monkeypatch.setenv("PATH", "")
    shares = []
    path = animate(swarm(axes), tmp_path / "new" / "a.GIF", seconds=0.4, progress=shares.append)
    with Image.open(path) as gif:
        assert gif.n_frames == len(shares) == 5
        assert rightmost(gif, 0) < rightmost(gif, 1) < rightmost(gif, 4)


def test_odd_runs_are_animated_side_by_side(tmp_path):
    far = swarm(**{"source": {"kind": "ramp", "velocity": [20, 0]}, "law.alpha": 5})
    wild = swarm(**{"law.kind": "consensus", "law.alpha": 500})
    far.scenario.name = "$\\x$"
    runs = [far, wild, replace(far, trajectory=far.trajectory[:1])]
    with Image.open(animate(runs, tmp_path / "a.gif", seconds=0.1)) as gif:
        assert (gif.n_frames, gif.width > 3 * gif.height) == (2, True)


@pytest.mark.skipif(not shutil.which("ffprobe"), reason="needs ffmpeg")
def test_the_command_writes_an_mp4_and_a_figure(tmp_path, capsys, monkeypatch):
    folder = record(tmp_path / "run", swarm(), "sampled")
    monkeypatch.chdir(tmp_path)
    words = ["--video=-a:b.mp4", "--seconds=0.2", "--figure=a.pdf", "--log", "--json"]
    assert main(["report", str(folder), *words]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (tmp_path / result["figure"]).read_bytes().startswith(b"%PDF")
    probe = ["ffprobe", "-v", "error", "-show_streams", "-of", "json", tmp_path / result["video"]]
    (stream,) = json.loads(subprocess.check_output(probe))["streams"]
    assert (stream["nb_frames"], stream["pix_fmt"]) == ("5", "yuv420p")


@pytest.mark.parametrize(("name", "mark"), [("a.svg", b"<svg"), ("a.png", b"PNG")])
def test_a_run_in_format_1_gives_a_figure(tmp_path, name, mark):
    folder = shutil.copytree(ROOT / "test" / "format_1", tmp_path / "run")
    assert main(["report", str(folder), "--figure", str(tmp_path / name)]) == 0
    assert mark in (tmp_path / name).read_bytes()[:300]


def test_what_cannot_be_written_is_named_and_loses_nothing(tmp_path, monkeypatch, capsys):
    run, old = swarm(1), tmp_path / "old.mp4"
    old.write_text("kept")
    folder = record(tmp_path / "run", run, "sampled")
    monkeypatch.setenv("PATH", str(tmp_path))
    for words, message in [
        (["--video", old], "needs ffmpeg on the PATH"),
        (["--video", tmp_path / "a.avi", "--figure", tmp_path / "a.png"], "ends in .gif or .mp4"),
        (["--figure", tmp_path / "a.doc"], "ends in .pdf, .svg or .png"),
        (["--figure", old / "a.png"], "is a file, and a folder is needed"),
        (["--video", tmp_path / "a.gif", "--seconds", "1e9"], "up to 120"),
        (["--log"], "goes with --figure"),
    ]:
        assert main(["report", str(folder), *map(str, words)]) == 2
        assert message in capsys.readouterr().err
    for runs in ([], run.scenario, "run"):
        with pytest.raises(InputError, match="animate takes a run"):
            animate(runs, tmp_path / "a.gif")
    (tmp_path / "ffmpeg").write_text("#!/bin/sh\necho no encoder >&2\nexit 1\n")
    (tmp_path / "ffmpeg").chmod(0o755)
    with pytest.raises(RunError, match="could not write the video: no encoder"):
        animate(run, old, seconds=0.1)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["ffmpeg", "old.mp4", "run"]
    assert old.read_text() == "kept"


def test_read_gives_the_run_back(tmp_path):
    run = swarm()
    back = read(str(record(tmp_path, run, "sampled")))
    assert (back.metrics, back.scenario.to_dict()) == (run.metrics, run.scenario.to_dict())
    for part in ("time", "positions", "inputs", "reference"):
        assert np.array_equal(getattr(back.trajectory, part), getattr(run.trajectory, part))


def test_a_bag_is_read_with_its_scenario():
    folder = ROOT / "test" / "format_1"
    with pytest.raises(InputError, match="give the scenario"):
        read(folder / "rosbag")
    whole = read(folder)
    bag = read(folder / "rosbag", scenario=whole.scenario)
    assert bag.trajectory.positions == pytest.approx(whole.trajectory.positions)


def test_pictures_take_in_near_walls_and_not_far_ones():
    run = swarm(arena={"min": [-3, -900], "max": [900, 3]})
    (digest,) = digests([record_of(run, "")])
    assert digest.world.box == pytest.approx(np.array([[-3, -1], [4, 3]]), abs=0.01)


@pytest.fixture(scope="module")
def door():
    """A wedge that turns and falls into file before a door, and waits for a failed robot."""
    route = [{"to": [1, 0], "heading": 0.5, "shape": "file"}]
    fault = {"robot": "r5", "at": 3, "until": 6}
    return simulate(load("door", {"source.points": route, "faults": [fault], "duration": 9}))


def test_the_error_is_taken_as_the_metrics_take_it(door):
    stuck = replace(door.metrics, stopped=("r6",), stop_reasons={"r6": "is stuck"})
    cut = swarm(faults=[{"robot": "r3", "at": 1}])
    for run in (door, replace(door, metrics=stuck), cut):
        (digest,) = digests([record_of(run, "")])
        assert digest.deviation[:, 0].max() == pytest.approx(run.metrics.peak_deviation)


def test_a_recording_gives_places_headings_and_waits(tmp_path, door):
    (digest,) = digests([record_of(read(record(tmp_path, door, "sampled")), "")])
    film, motion = digest.film, door.trajectory
    ((start, end, row),) = film.waits()
    assert (3 < start < 4, 6 < end < 7, door.scenario.robots[row]) == (True, True, "r5")
    between = film.until(7.025)
    assert between.places[-1] == pytest.approx(motion.places[140:142, digest.drawn].mean(axis=0))
    x, y = between.arrow(-1, 1.0)[1] - between.reference[-1]
    assert np.arctan2(y, x) == pytest.approx(motion.headings[140:142].mean())


def test_the_figure_and_the_video_show_obstacles_and_waits(tmp_path, door):
    figure = plot(door)
    corners = [
        path.vertices.min(axis=0).tolist() for path in figure.axes[0].collections[-1].get_paths()
    ]
    assert corners == [[3, 0.6], [3, -3]]
    assert [text.get_text().strip() for text in figure.axes[3].texts] == ["waits for r5"]
    pyplot.close(figure)
    with Image.open(animate(door, tmp_path / "a.gif", seconds=0.24)) as gif:
        assert [shows(gif, frame, (184, 110, 0)) for frame in range(3)] == [False, True, False]
        assert shows(gif, 0, (169, 178, 193))


def shows(gif, frame, color):
    gif.seek(frame)
    return bool((np.abs(np.asarray(gif.convert("RGB"), int) - color).max(axis=2) < 16).sum() > 60)
