"""What several test files share."""

import json
import subprocess
import sys
from pathlib import Path

from hypothesis import strategies as st

ROOT = Path(__file__).resolve().parents[1]
REFERENCE = json.loads((ROOT / "test" / "reference.json").read_text())
"""The paper's cases solved with JiTCDDE 1.8 at rtol 1e-10, and stability verdicts."""

COMMAND = [sys.executable, "-m", "dsr_swarm"]
LOCAL = {"law.kind": "dsr_local", "law.tau": None}


def cli(*words, status=0, **options):
    """Run the command in a process of its own, and check its status and that it did not crash."""
    done = subprocess.run(
        [*COMMAND, *map(str, words)], capture_output=True, text=True, timeout=300, **options
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stdout + done.stderr
    return done


def cli_json(*words, **options):
    return json.loads(cli(*words, "--json", **options).stdout)


def sets(settings):
    """Turn dotted keys into --set arguments."""
    return [f"--set={key}={json.dumps(value)}" for key, value in settings.items()]


@st.composite
def edge_lists(draw, most=7):
    """Weighted graphs, cycles included, in which the source reaches every robot."""
    names = ["source"] + [f"r{i + 1}" for i in range(draw(st.integers(2, most)))]
    links = {(draw(st.integers(0, i - 1)), i) for i in range(1, len(names))}
    last = len(names) - 1
    links |= draw(st.sets(st.tuples(st.integers(0, last), st.integers(1, last)), max_size=last * 2))
    weights = st.sampled_from([0.5, 1.0, 2.0])
    return [(names[a], names[b], draw(weights)) for a, b in sorted(links) if a != b]
