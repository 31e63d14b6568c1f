"""Reading a run back from the folder that ``--out`` wrote, finished or not."""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from dsr_swarm.core.arrays import Array
from dsr_swarm.core.errors import InputError
from dsr_swarm.core.frames.conductor import Progress
from dsr_swarm.core.result import Metrics
from dsr_swarm.core.timing import SECOND
from dsr_swarm.core.trajectory import Trajectory
from dsr_swarm.recording import folder as layout
from dsr_swarm.recording.health import Health
from dsr_swarm.recording.read_bag import read_bag
from dsr_swarm.recording.record import Record, recompute
from dsr_swarm.recording.storage import bag_files
from dsr_swarm.recording.tables import last_time, read_rows, side_by_side
from dsr_swarm.recording.tracks import Track, read_tracks
from dsr_swarm.scenario.names import ros_name
from dsr_swarm.scenario.scenario import Scenario, load_recorded
from dsr_swarm.scenario.text import read_text


def read_record(
    path: Path, *, scenario: Scenario | None = None, namespace: str | None = None
) -> Record:
    """Read a run's folder, or a bag with its ``scenario`` and ``namespace`` if they are known."""
    try:
        path.stat()
        if (path / layout.METRICS).exists() and (path / layout.TRAJECTORY).exists():
            if scenario is not None or namespace is not None:
                raise InputError(
                    f"{path} has its own {layout.SCENARIO}; --scenario and --namespace are for bags"
                )
            return _read_folder(path)
        for bag in (path, path / layout.BAG):
            if bag_files(bag):
                return read_bag(bag, scenario, namespace)
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be read: {error.strerror}") from None
    raise InputError(
        f"{path} holds no recording; give a folder that `run --out` or `simulate --out` wrote,"
        " or a rosbag2 folder in MCAP or sqlite3"
    )


def _read_folder(folder: Path) -> Record:
    figures, metrics, health = _read_figures(folder / layout.METRICS)
    scenario = load_recorded(folder / layout.SCENARIO)
    scenario.name = str(figures.get("name", scenario.name))
    clock, swarm, reference = str(figures.get("clock")), scenario.swarm, None
    if (clock == "realtime" or metrics is None) and (files := bag_files(folder / layout.BAG)):
        # The bag knows where a live goal took the source, and how the links of a killed run did.
        contents = read_tracks(files, ["reference"])
        for topic, track in contents.tracks.items():
            reference = replace(track, stamps=track.stamps - track.stamps[0])
            robots = {ros_name(name): name for name in scenario.robots}
            health = health or contents.diagnostics.health(topic.rpartition("/")[0], robots)

    tables = {folder / name: columns for name, columns in layout.headers(scenario, clock).items()}
    end, shortest = min((last_time(path), path.name) for path in tables)

    def blocks() -> Iterator[Trajectory]:
        return _blocks(tables, scenario, reference)

    if metrics is None:
        note = "the run did not end in order; its figures come from the ticks that were written"
        metrics = recompute(swarm.cohesion(), blocks(), "interrupted", [note])
    elif end < metrics.duration - 1e-6:
        note = (
            f"{shortest} breaks off at {end:g} s of {metrics.duration:g} s;"
            " the figures cover the whole run, and the curves do not"
        )
        metrics = replace(metrics, warnings=(note, *metrics.warnings))
    return Record(
        scenario.name, clock, scenario, swarm.graph, swarm.offsets, metrics, blocks, health
    )


def _read_figures(path: Path) -> tuple[dict[str, Any], Metrics | None, Health | None]:
    text = read_text(path)
    try:
        figures = json.loads(text)
        version = figures["format_version"]
        if version <= layout.FORMAT_VERSION:
            if figures["status"] == "running":
                return figures, None, None
            metrics = Metrics.from_dict(figures)
            " ".join([*metrics.rows().values(), *metrics.warnings])  # raises for a wrong type
            return figures, metrics, Health.from_figures(figures)
    except (
        ValueError,
        KeyError,
        TypeError,
        AttributeError,
        OverflowError,
        RecursionError,
    ) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{path}: is damaged ({cause}); record the run again") from None
    raise InputError(
        f"{path}: the recording has format {version}, and this dsr_swarm reads up to"
        f" {layout.FORMAT_VERSION}; upgrade it"
    )


def _blocks(
    files: dict[Path, list[str]], scenario: Scenario, reference: Track | None
) -> Iterator[Trajectory]:
    """Yield the rows of the CSV files, or the planned start if the run ended before it had any."""
    swarm = scenario.swarm
    if reference is not None and reference.values.shape[1] != swarm.source.axes:
        reference = None

    def block(time: Array, positions: Array, inputs: Array) -> Trajectory:
        if reference is None:
            return Trajectory(time, positions, inputs, swarm.source.sample(time, 0)[0])
        stamps = np.rint(time * SECOND).astype(np.int64)
        return Trajectory(time, positions, inputs, reference.at(stamps))

    empty = True
    for *further, rows in side_by_side([read_rows(*file) for file in files.items()]):
        signals, empty = rows[:, 1:].reshape(len(rows), *swarm.starts.shape, 2), False
        motion = block(rows[:, 0], signals[..., 0], signals[..., 1])
        if further:
            frames, places = (table[:, 1:] for table in further)
            width = frames.shape[1] - len(Progress._fields)
            places = places.reshape(motion.positions.shape)
            motion = motion.framed(frames[:, :width], places, frames[:, width:])
        yield motion
    if empty:
        yield block(np.zeros(1), swarm.starts[None], np.zeros_like(swarm.starts[None]))
