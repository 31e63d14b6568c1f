"""A recorded run as the :class:`Run` that a simulation gives."""

import os
from pathlib import Path

from dsr_swarm.core.errors import InputError
from dsr_swarm.core.trajectory import Trajectory
from dsr_swarm.recording.read import read_record
from dsr_swarm.scenario.scenario import Scenario, swarm_of
from dsr_swarm.simulation.simulate import Run


def read(
    folder: str | os.PathLike[str],
    *,
    scenario: Scenario | None = None,
    namespace: str | None = None,
) -> Run:
    """Return the run that ``--out`` recorded in a folder, even if it was cut short.

    A rosbag2 recording from elsewhere needs the ``scenario`` that it ran, and its ``namespace`` if
    it holds several swarms.

    >>> import subprocess, sys, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     command = [sys.executable, "-m", "dsr_swarm", "simulate", "starter", "--out", folder]
    ...     _ = subprocess.check_output(command)
    ...     run = read(folder)
    >>> run.metrics.status, run.trajectory.positions.shape
    ('finished', (1501, 4, 1))
    """
    if not isinstance(folder, str | os.PathLike):
        raise InputError(f"read takes the path of a recording, not {type(folder).__name__}")
    if scenario is not None:
        swarm_of(scenario)
    record = read_record(Path(folder), scenario=scenario, namespace=namespace)
    if record.scenario is None:
        raise InputError(f"{folder} is a bag; give the scenario that it ran as scenario=load(...)")
    return Run(record.scenario, record.metrics, Trajectory.join(list(record.blocks())))
