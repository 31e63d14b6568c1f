"""The entry of every process: ``ros2 run dsr_swarm NODE`` or ``python -m dsr_swarm.ros NODE``.

``host PLAN.json`` runs several nodes in one process. Signals are caught before anything slow is
imported, so that an early Ctrl-C leaves no traceback.
"""

import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from dsr_swarm.core.errors import InputError, RunError
from dsr_swarm.core.signals import catching_signals


def main(executable: str, arguments: Sequence[str]) -> None:
    """Run a node or a host, and exit with 0, with 1 if the run failed, or with 2 for bad input."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle BLAS threads spin on a node's cores
    with catching_signals(afterwards=signal.SIG_IGN) as caught:
        try:
            status = _run(executable, arguments, caught)
        except (InputError, RunError) as error:
            print(f"error: {error}", file=sys.stderr)
            status = 2 if isinstance(error, InputError) else 1
    sys.exit(status)


def _run(executable: str, arguments: Sequence[str], caught: list[int]) -> int:
    from dsr_swarm.ros.process.contents import NODES, NodePlan, ProcessPlan
    from dsr_swarm.ros.process.environment import require_ros

    if executable == "host" and arguments:
        plan, arguments = ProcessPlan.load(Path(arguments[0])), arguments[1:]
    elif executable in NODES:
        output = "table" if executable == "monitor" else "none"
        plan = ProcessPlan(executable, (NodePlan(executable),), output=output)
    else:
        raise InputError(f"name a node, one of {', '.join(NODES)}, or host with its plan")
    require_ros()
    from dsr_swarm.ros.process.lifetime import run_process

    return run_process(plan, arguments, lambda: bool(caught) or _gone(plan.parent))


def _gone(process: int | None) -> bool:
    if process is None:
        return False
    try:
        return Path(f"/proc/{process}/stat").read_text().rpartition(") ")[2].startswith("Z")
    except OSError:
        return os.getppid() != process
