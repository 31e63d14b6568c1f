"""The folder that ``--out`` names: ``scenario.yaml``, ``trajectory.csv`` and ``metrics.json``.

A formation with frames adds ``frames.csv`` and ``places.csv``, with the same rows.
"""

import csv
import io
import json
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from dsr_swarm.core.arrays import AXES
from dsr_swarm.core.errors import InputError, RunError
from dsr_swarm.core.trajectory import Trajectory
from dsr_swarm.recording.frames import frame_columns
from dsr_swarm.scenario.scenario import Scenario

FORMAT_VERSION = 1

SCENARIO = "scenario.yaml"
METRICS = "metrics.json"
TRAJECTORY = "trajectory.csv"
FRAMES = "frames.csv"
PLACES = "places.csv"
BAG = "rosbag"
REPORT = "report.html"
_PARTS = (SCENARIO, METRICS, TRAJECTORY, FRAMES, PLACES, BAG, REPORT)

_FORMULA_STARTS = ("=", "+", "-", "@", "'")
_RESERVE = METRICS + ".new"


def column_names(robots: Sequence[str], axes: int) -> list[str]:
    """Return the header of the CSV file.

    A name that a spreadsheet would run as a formula gets a leading apostrophe.

    >>> column_names(["r1", "=b"], 1)
    ['time', 'r1/x', 'r1/x/u', "'=b/x", "'=b/x/u"]
    """
    safe = (f"'{robot}" if robot.startswith(_FORMULA_STARTS) else robot for robot in robots)
    signals = (f"{robot}/{axis}" for robot in safe for axis in AXES[:axes])
    return ["time", *(signal + suffix for signal in signals for suffix in ("", "/u"))]


def headers(scenario: Scenario, clock: str) -> dict[str, list[str]]:
    """Return the columns of each CSV file of a run. On the wall clock, every shape has one."""
    formation = scenario.swarm.formation
    columns = column_names(scenario.robots, scenario.swarm.source.axes)
    if formation is None or clock == "continuous":
        return {TRAJECTORY: columns}
    frames = frame_columns(formation.live() if clock == "realtime" else formation)
    return {FRAMES: frames, PLACES: ["time", *columns[1::2]], TRAJECTORY: columns}


def claim_folder(folder: Path, *, overwrite: bool, parts: Sequence[str] = _PARTS) -> None:
    """Make sure that ``parts`` can be written into a folder, changing nothing that is there."""
    with saying(InputError, folder):
        if os.path.isfile(folder):
            raise InputError(f"{folder} is a file, and a folder is needed; choose another name")
        present = [part for part in parts if os.path.lexists(folder / part)]
        if present and not overwrite:
            raise InputError(
                f"{folder} already holds {', '.join(present)};"
                " choose another folder, or pass --overwrite"
            )
        folder.mkdir(parents=True, exist_ok=True)
        if not os.access(folder, os.W_OK):
            raise InputError(f"{folder} cannot be written to; choose another folder")


def write_file(path: Path, text: str) -> None:
    """Write a whole text file, or leave what was there and raise InputError."""
    with saying(InputError, path):
        replace_file(path, text)


def replace_file(path: Path, text: str) -> None:
    """Write a whole text file, or leave what was there and raise OSError."""
    draft = path.with_name(path.name + ".new")
    try:
        draft.write_text(text, encoding="utf-8", errors="replace")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


class Recorder:
    """Writes a run as it goes, so that the folder opens after a crash or on a full disk.

    It replaces any run in the folder; :func:`claim_folder` asks first. ``clock`` says what made the
    run: ``lockstep``, ``realtime``, ``sampled`` or ``continuous``.
    """

    def __init__(self, folder: Path, scenario: Scenario, clock: str) -> None:
        self.folder = folder
        self._header = {"format_version": FORMAT_VERSION, "name": scenario.name, "clock": clock}
        with saying(RunError, folder):
            folder.mkdir(parents=True, exist_ok=True)
            shutil.rmtree(folder / BAG, ignore_errors=True)
            for part in (METRICS, TRAJECTORY, FRAMES, PLACES, SCENARIO, REPORT):
                (folder / part).unlink(missing_ok=True)
            (folder / SCENARIO).write_text(scenario.to_yaml(), encoding="utf-8")
            self._write_metrics({"status": "running"})
            links = len(scenario.swarm.graph.senders) + len(scenario.robots)
            room = 16_384 + (400 * links if clock in ("lockstep", "realtime") else 0)
            (folder / _RESERVE).write_bytes(b" " * room)  # for the metrics, should the disk fill
            files = headers(scenario, clock)
            self._tables = {name: (folder / name).open("wb", buffering=0) for name in files}
        for name, columns in files.items():
            header = io.StringIO()
            csv.writer(header, lineterminator="\n").writerow(columns)
            self._append(name, header.getvalue())

    def write(self, block: Trajectory) -> None:
        """Append ticks, with every digit that is needed to read the same numbers back."""
        tables: dict[str, list[Any]] = {
            FRAMES: [block.frames, block.pace, block.awaited, block.remaining],
            PLACES: [block.places],
            TRAJECTORY: [np.stack([block.positions, block.inputs], axis=-1)],
        }
        for name in self._tables if len(block) else ():  # the trajectory last, so it is never ahead
            parts = (part.reshape(len(block), -1) for part in tables[name])
            rows = np.column_stack([block.time, *parts]).tolist()
            self._append(name, "".join(",".join(map(repr, row)) + "\n" for row in rows))

    def finish(self, figures: dict[str, Any]) -> None:
        """Write the final figures."""
        with saying(RunError, self.folder):
            for table in self._tables.values():
                table.close()
            self._write_metrics(figures)

    def _append(self, name: str, text: str) -> None:
        table = self._tables[name]
        data, whole = memoryview(text.encode()), table.tell()
        with saying(RunError, self.folder):
            try:
                while data:
                    data = data[table.write(data) :]
            except BaseException:
                with suppress(OSError):
                    table.truncate(whole)  # leave no half row
                    table.seek(whole)
                raise

    def _write_metrics(self, figures: dict[str, Any]) -> None:
        draft = self.folder / _RESERVE
        text = json.dumps({**self._header, **figures}, indent=2, ensure_ascii=False)
        draft.touch()
        with draft.open("r+b") as file:  # in place, to keep the room that was reserved
            file.write(f"{text}\n".encode(errors="replace"))
            file.truncate()
        draft.replace(self.folder / METRICS)


@contextmanager
def saying(kind: type[Exception], path: Path) -> Iterator[None]:
    """Turn a failure to write to ``path`` into an error of this kind that names the cause."""
    try:
        yield
    except OSError as error:
        raise kind(f"cannot write to {path}: {error.strerror or error}") from None
