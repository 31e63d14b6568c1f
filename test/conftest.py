import itertools
import os

import pytest
from background import Background
from hypothesis import HealthCheck, settings

from dsr_swarm.ros.process.environment import discovery_variables

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# Every test's DDS traffic stays on this host, each in a domain of its own.
os.environ.update(discovery_variables("localhost"))
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"  # as Humble always does
_DOMAINS = itertools.count(os.getpid())


@pytest.fixture
def domain(monkeypatch):
    pytest.importorskip("rclpy", reason="needs ROS 2, or the package's ros extra")
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:])
    share = 90 // int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", 1))
    number = 10 + worker * share + next(_DOMAINS) % share
    monkeypatch.setenv("ROS_DOMAIN_ID", str(number))
    return number


@pytest.fixture
def probe(domain):
    """A node of the test's own."""
    from probe import Probe

    node = Probe(domain)
    yield node
    node.close()


@pytest.fixture
def start(domain, tmp_path):
    """Starts commands in the background, and ends whatever is left of them."""
    started = []

    def start(*command):
        started.append(Background(command, tmp_path / f"process_{len(started)}"))
        return started[-1]

    yield start
    for process in started:
        process.end()
