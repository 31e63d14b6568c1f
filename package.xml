<?xml version="1.0"?>
<?xml-model href="http://download.ros.org/schema/package_format3.xsd" schematypens="http://www.w3.org/2001/XMLSchema"?>
<package format="3">
  <name>dsr_swarm</name>
  <version>0.1.0</version>
  <description>Move a robot swarm as one, with delayed self-reinforcement.</description>
  <maintainer email="maintainers@dsr-swarm.example">The dsr_swarm maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>ament_index_python</exec_depend>
  <exec_depend>builtin_interfaces</exec_depend>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>ros2launch</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>visualization_msgs</exec_depend>
  <exec_depend>python3-matplotlib</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-pil</exec_depend>
  <exec_depend>python3-rich</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <!-- pydantic 2 and mcap come from pip: Ubuntu 22.04 and 24.04 package neither.
       mcap brings zstandard. -->

  <test_depend>launch_testing</test_depend>
  <test_depend>python3-hypothesis</test_depend>
  <test_depend>python3-networkx</test_depend>
  <test_depend>python3-pandas</test_depend>
  <test_depend>python3-pytest</test_depend>
  <test_depend>ros2run</test_depend>
  <test_depend>rosgraph_msgs</test_depend>
  <!-- The tests also need mcap-ros2-support and rosbags, from pip.
       Those that need distributed or playwright skip without them. -->

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
