"""One scenario on three hosts, which are network namespaces that this test makes and removes."""

import os
import shutil
import signal
import subprocess
import time
from contextlib import suppress

import numpy as np
import pytest
from background import wait_for
from support import COMMAND, LOCAL, sets

from dsr_swarm.core.errors import InputError
from dsr_swarm.recording.read import read_record

SHARES = ("source,monitor,r1", "r2,r4", "r3,r5,r6")
LOSS = "numgen random mod 100 lt 10 drop"


def sh(line):
    subprocess.run(line.split(), check=True, capture_output=True)


@pytest.fixture
def hosts():
    """Three hosts on a switch, with no way out, that each lose a tenth of what they receive."""
    switch, *names = (f"dsr{os.getpid()}{letter}" for letter in "sabc")
    if not (shutil.which("ip") and shutil.which("nft")):
        pytest.skip("needs ip and nft to make network namespaces")
    try:
        sh(f"ip netns add {switch}")
    except subprocess.CalledProcessError:
        pytest.skip("may not make network namespaces here")
    try:
        sh(f"ip -n {switch} link add hub up type bridge mcast_snooping 0")
        for k, name in enumerate(names, start=1):
            sh(f"ip netns add {name}")
            sh(f"ip -n {name} link add lan up type veth peer name port{k} netns {switch}")
            sh(f"ip -n {switch} link set port{k} master hub up")
            sh(f"ip -n {name} link set lo up")
            sh(f"ip -n {name} address add 10.77.0.{k}/24 dev lan")
            sh(f"ip -n {name} route add 224.0.0.0/4 dev lan")
            nft = f"ip netns exec {name} nft"
            sh(f"{nft} add table ip air")
            sh(f"{nft} add chain ip air in {{ type filter hook input priority 0 ; }}")
            sh(f"{nft} add rule ip air in iifname lan {LOSS}")
        yield names
    finally:
        for name in (*names, switch):
            subprocess.run(["ip", "netns", "delete", name], capture_output=True)


def test_six_robots_settle_over_three_lossy_hosts_and_after_a_partition(
    hosts, start, tmp_path, monkeypatch
):
    monkeypatch.setenv("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4")  # the hosts share their memory
    route = {"kind": "waypoints", "points": [[0.5, 1], [3, 1], [8, 2]]}
    changes = {**LOCAL, "law.alpha": 2, "network.rate": 50, "source": route, "duration": 3600}
    run = ("run", "first_order_dsr", *sets(changes), "--clock", "realtime", "--discovery", "subnet")
    shares = [
        start("ip", "netns", "exec", host, *COMMAND, *run, "--only", share, "--json", *more)
        for host, share, more in zip(hosts, SHARES, (["--out", tmp_path], [], []), strict=True)
    ]

    def all_at(place):
        path = tmp_path / "trajectory.csv"
        rows = path.read_text().split("\n")[1:-1] if path.exists() else []
        positions = np.array(rows[-1].split(","), dtype=float)[1::2] if rows else np.zeros(1)
        return np.abs(positions - place).max() < 0.02

    wait_for(lambda: all_at(1), "the swarm to settle")
    nft = f"ip netns exec {hosts[2]} nft"
    sh(f"{nft} add table ip cut")
    for hook, side in (("input", "iifname"), ("output", "oifname")):
        sh(f"{nft} add chain ip cut {hook} {{ type filter hook {hook} priority 0 ; }}")
        sh(f"{nft} add rule ip cut {hook} {side} lan drop")
    time.sleep(2)  # the length of the partition
    sh(f"{nft} delete table ip cut")
    wait_for(lambda: all_at(2), "the swarm to settle after the partition")

    def reported():  # DDS may take many seconds to repeat a lost report
        with suppress(InputError, KeyError):
            links = read_record(tmp_path / "rosbag").health.links
            return links["r1", "r3"].outages and links["r1", "r2"].missed > 10

    wait_for(reported, "the reports to reach the monitor")
    shares[0].signal(signal.SIGINT)
    result = shares[0].result(1)
    links = {(link["from"], link["to"]): link for link in result["links"]}
    assert result["stopped"] == []
    assert links["r1", "r2"]["missed"] > 10
    assert links["r1", "r3"]["outages"] >= 1
