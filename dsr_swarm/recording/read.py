"""Reading a run back from the folder that ``--out`` wrote, finished or not."""

import csv
import json
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from dsr_swarm.core.arrays import Array
from dsr_swarm.core.errors import InputError
from dsr_swarm.core.result import Metrics
from dsr_swarm.core.timing import SECOND
from dsr_swarm.core.trajectory import Trajectory
from dsr_swarm.recording import folder as layout
from dsr_swarm.recording.health import Health
from dsr_swarm.recording.read_bag import read_bag
from dsr_swarm.recording.record import Record, recompute
from dsr_swarm.recording.storage import bag_files
from dsr_swarm.recording.tracks import Track, read_tracks
from dsr_swarm.scenario.names import ros_name
from dsr_swarm.scenario.scenario import Scenario, load
from dsr_swarm.scenario.text import read_text

_BLOCK_BYTES = 4 << 20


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
    scenario = load(folder / layout.SCENARIO)
    scenario.name = str(figures.get("name", scenario.name))
    clock, swarm, reference = str(figures.get("clock")), scenario.swarm, None
    if (clock == "realtime" or metrics is None) and (files := bag_files(folder / layout.BAG)):
        # The bag knows where a live goal took the source, and how the links of a killed run did.
        contents = read_tracks(files, ["reference"])
        for topic, track in contents.tracks.items():
            reference = replace(track, stamps=track.stamps - track.stamps[0])
            robots = {ros_name(name): name for name in scenario.robots}
            health = health or contents.diagnostics.health(topic.rpartition("/")[0], robots)

    def blocks() -> Iterator[Trajectory]:
        return _blocks(folder / layout.TRAJECTORY, scenario, reference)

    if metrics is None:
        note = "the run did not end in order; its figures come from the ticks that were written"
        metrics = recompute(swarm.cohesion(), blocks(), "interrupted", [note])
    elif (end := _last_time(folder / layout.TRAJECTORY)) < metrics.duration - 1e-6:
        note = (
            f"{layout.TRAJECTORY} breaks off at {end:g} s of {metrics.duration:g} s;"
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


def _blocks(path: Path, scenario: Scenario, reference: Track | None) -> Iterator[Trajectory]:
    """Yield the rows of the CSV file, or the planned start if the run ended before it wrote one."""
    swarm = scenario.swarm
    if reference is not None and reference.values.shape[1] != swarm.source.axes:
        reference = None

    def block(time: Array, positions: Array, inputs: Array) -> Trajectory:
        if reference is None:
            return Trajectory(time, positions, inputs, swarm.source.sample(time, 0)[0])
        stamps = np.rint(time * SECOND).astype(np.int64)
        return Trajectory(time, positions, inputs, reference.at(stamps))

    empty = True
    for rows in _rows(path, layout.column_names(scenario.robots, swarm.source.axes)):
        signals, empty = rows[:, 1:].reshape(len(rows), *swarm.starts.shape, 2), False
        yield block(rows[:, 0], signals[..., 0], signals[..., 1])
    if empty:
        yield block(np.zeros(1), swarm.starts[None], np.zeros_like(swarm.starts[None]))


def _last_time(path: Path) -> float:
    with path.open("rb") as file:
        last = deque((line for line in file if line.endswith(b"\n") and b"," in line), maxlen=1)
    try:
        return float(last[0].partition(b",")[0])
    except (IndexError, ValueError):
        return 0.0


def _rows(path: Path, columns: list[str]) -> Iterator[Array]:
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        header, number, latest = file.readline(), 1, 0.0
        if header.endswith("\n") and _cells(header) != columns:
            raise InputError(
                f"{path}, line 1: the columns are not those of {layout.SCENARIO};"
                " restore both files as they were recorded"
            )
        while lines := file.readlines(_BLOCK_BYTES):
            if not lines[-1].endswith("\n"):
                lines.pop()  # torn by a crash
            rows = _numbers(lines, len(columns), latest)
            if rows is None:
                for line in lines:
                    number += 1
                    if (row := _numbers([line], len(columns), latest)) is None:
                        break
                    latest = row[:, 0].max(initial=latest)
                raise InputError(
                    f"{path}, line {number}: needs {len(columns)} finite numbers, with a time that"
                    " does not go back; restore the file as it was recorded"
                )
            number += len(lines)
            if len(rows):
                latest = rows[-1, 0]
                yield rows


def _cells(line: str) -> list[str]:
    try:
        return next(csv.reader([line]))
    except csv.Error:
        return []


def _numbers(lines: list[str], width: int, earliest: float) -> "Array | None":
    if not (lines := [line for line in lines if not line.isspace()]):
        return np.empty((0, width))
    try:
        rows: Array = np.loadtxt(lines, delimiter=",", ndmin=2, comments=None)
    except ValueError:
        return None
    sound = rows.shape[1] == width and np.isfinite(rows).all() and rows[-1, 0] < 2**32
    return rows if sound and (np.diff(rows[:, 0], prepend=earliest) >= 0).all() else None
