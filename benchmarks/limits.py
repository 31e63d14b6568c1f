"""How long a file of too many values takes to be refused, and how much memory: a whole command."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from dsr_swarm.scenario.limits import VALUES

FILES = {
    "YAML, in blocks": ("graph:\n  edges:\n", "  - [a{}, b, 1]\n", 4),
    "YAML, on one line": ("source: {kind: waypoints, points: [", "[{}, 1], ", 3),
    "CSV": ("from,to,weight\n", "a{},b,1\n", 3),
    "a list with spaces": ("", "a{} b 1\n", 3),
    "node-link JSON": ('{"links":[', '{{"from":{},"to":1}},', 3),
}
"""How each file starts, its row, and the values in a row."""


def main() -> None:
    """Print a row for each kind of file."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "big"
        for name, (start, row, values) in FILES.items():
            with file.open("w") as text:
                text.write(start)
                text.writelines(row.format(k % 10) for k in range(VALUES // values + 1))
            words = [str(file)] if "YAML" in name else ["starter", f"--set=graph.file={file}"]
            began = time.perf_counter()
            command = [sys.executable, "-m", "dsr_swarm", "simulate", *words]
            with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
                message = process.stderr.read() if process.stderr else ""
                usage = os.wait4(process.pid, 0)[2]
            assert "values are over the limit" in message, message
            wall, cpu = time.perf_counter() - began, usage.ru_utime + usage.ru_stime
            print(f"{name:20} {wall:5.2f} s, {cpu:5.2f} s of CPU, {usage.ru_maxrss / 1024:4.0f} MB")


if __name__ == "__main__":
    main()
