"""`dsr-swarm halt` against running nodes that have no monitor and no source."""

import pytest
from support import COMMAND

pytest.importorskip("rclpy", reason="needs ROS 2, or the package's ros extra")


def test_halt_names_who_confirmed_and_who_did_not(start, probe):
    share = (*COMMAND, "run", "wedge", "--clock=realtime", "--processes=1", "--namespace=a")
    halt = (*COMMAND, "halt", "--namespace=a")
    reports = probe.diagnostics()
    start(*share, "--only=r1,r2", "--fuse")
    start(*share, "--only=r3")
    bases = [f"/a/r{k}/base" for k in (1, 2, 3)]
    probe.until(lambda: set(bases) <= set(reports), "the bases")

    assert start(*halt, "--patience=50").finish().stdout == "halted: r1, r2, r3\n"
    probe.until(lambda: [reports[base]["halted"] for base in bases] == ["1"] * 3)

    start(*share, "--only=r6/agent")  # it has no base, and hears r4, which is not there at all
    probe.until(lambda: "/a/r6/agent" in reports, "the lone agent")
    release, elsewhere = start(*halt, "--release", "--json"), start(*COMMAND, "halt")
    result = release.result(1)
    assert (result["confirmed"], result["unconfirmed"]) == (["r1", "r2", "r3"], ["r4", "r6"])
    assert "no robot was found" in elsewhere.finish(1).stderr
    probe.until(lambda: [reports[base]["halted"] for base in bases] == ["0"] * 3)
