"""The launch file under launch_testing, included from outside and pushed into a namespace."""

import os
import unittest

import pytest

# The package's own launch/ folder imports as `launch`, so launch_ros is the one to look for.
pytest.importorskip("launch_ros", reason="needs upstream launch_ros, which is not on PyPI")
pytest.importorskip("launch_testing", reason="needs upstream launch_testing, which is not on PyPI")

import launch_testing
from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription
from launch.actions import GroupAction, IncludeLaunchDescription, SetEnvironmentVariable
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import PushRosNamespace
from launch_testing.actions import ReadyToTest
from launch_testing.util import KeepAliveProc
from probe import Probe

DOMAIN = 10 + os.getpid() % 90


@pytest.mark.launch_test
def generate_test_description():
    file = f"{get_package_share_directory('dsr_swarm')}/launch/swarm.launch.py"
    arguments = {"scenario": "first_order_dsr", "namespace": "a", "shutdown": "false"}
    swarm = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(file), launch_arguments=arguments.items()
    )
    return LaunchDescription(
        [
            SetEnvironmentVariable("ROS_DOMAIN_ID", str(DOMAIN)),
            GroupAction([PushRosNamespace("fleet"), swarm]),
            KeepAliveProc(),
            ReadyToTest(),
        ]
    )


class TestRunning(unittest.TestCase):
    def test_1_topics_are_in_the_namespace(self):
        probe = Probe(DOMAIN)
        self.addCleanup(probe.close)
        robots = [f"r{k}/{topic}" for k in range(1, 7) for topic in ("state", "command")]
        topics = {f"/fleet/a/{name}" for name in (*robots, "reference", "metrics/formation_error")}
        probe.until(lambda: topics <= dict(probe.node.get_topic_names_and_types()).keys())
        names = dict(probe.node.get_topic_names_and_types()).keys()
        outside = {name for name in names if not name.startswith("/fleet/a/")}
        assert outside == {"/diagnostics", "/parameter_events", "/rosout"}

    def test_2_the_result_is_printed_and_the_run_ends(self, proc_output, proc_info):
        proc_output.assertWaitFor("settling time         7.42", timeout=120, stream="stdout")
        proc_output.assertWaitFor("deviation Δ           0.061", timeout=10, stream="stdout")
        proc_info.assertWaitForShutdown(process="central", cmd_args=None, timeout=30)


@launch_testing.post_shutdown_test()
class TestEnded(unittest.TestCase):
    def test_every_process_exited_with_zero(self, proc_info):
        codes = [info.returncode for info in proc_info if "host" in info.cmd[0]]
        assert codes == [0] * 7
