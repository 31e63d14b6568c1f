"""Generated worlds and bridge settings, without Gazebo."""

import shutil
import subprocess
from xml.etree import ElementTree

import pytest
import yaml
from support import COMMAND, cli, cli_json, sets

from dsr_swarm import InputError, load
from dsr_swarm.gazebo.export import export_world
from dsr_swarm.gazebo.releases import RELEASES
from dsr_swarm.scenario.bundled import bundled_scenarios

MIXED = {
    "graph.edges": [["source", "1"], ["1", "<b>&'ground'"], ["1", "no"]],
    "robots": {
        "1": {"base": {"drive": "holonomic", "stamped": True, "odometry": "start"}},
        "no": {"base": {"odom_topic": "ekf/pose", "cmd_vel_topic": "/elsewhere/drive"}},
    },
}
FENCED = {
    "arena": {"min": [-4, -3], "max": [8, 6]},
    "obstacles": [
        {"kind": "circle", "centre": [3, 4], "radius": 0.3},
        {"kind": "box", "min": [5, -2], "max": [6, -1.5]},
    ],
}
WORLDS = [(name, {}) for name in bundled_scenarios() if name != "mixed_plants"]
WORLDS += [
    ("wedge", MIXED),
    ("drones", {**FENCED, "arena": {"min": [-9, -9], "max": [9, 9]}}),
    ("starter", {"arena": {"min": -2, "max": 3}}),
]


def export(tmp_path, name, changes=None, release="harmonic"):
    return export_world(load(name, changes), tmp_path, release=release, namespace="")


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize(("name", "changes"), WORLDS)
def test_every_world_passes_sdformats_own_check(tmp_path, name, changes, release):
    tool = shutil.which("ign") or shutil.which("gz")
    if tool is None:
        pytest.skip("needs `ign sdf` from libsdformat-dev and ignition-tools, or `gz sdf`")
    world = export(tmp_path, name, changes, release)["world"]
    done = subprocess.run([tool, "sdf", "-k", world], capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stdout.strip()) == (0, "Valid."), done.stderr
    assert "Warning" not in done.stderr
    assert "http" not in world.read_text()


@pytest.mark.parametrize(
    ("release", "library", "name"),
    [
        ("harmonic", "gz-sim-diff-drive-system", "gz::sim::systems::DiffDrive"),
        ("fortress", "ignition-gazebo-diff-drive-system", "ignition::gazebo::systems::DiffDrive"),
    ],
)
def test_plugins_have_their_releases_names(tmp_path, release, library, name):
    world = ElementTree.parse(export(tmp_path, "wedge", release=release)["world"])
    assert world.find("world/model[@name='r1']/plugin").attrib == {
        "filename": library,
        "name": name,
    }
    systems = [plugin.get("name").rpartition(":")[2] for plugin in world.findall("world/plugin")]
    assert systems == ["Physics", "UserCommands", "SceneBroadcaster"]


def test_the_bridge_joins_the_worlds_plugins_to_the_nodes_real_topics(tmp_path, start, probe):
    files = cli_json(
        "gazebo", "wedge", *sets(MIXED), "--namespace", "fleet", "--out", tmp_path / "g"
    )
    with open(files["bridge"]) as file:
        entries = yaml.safe_load(file)

    plugins = {("/clock", "gz.msgs.Clock", "GZ_TO_ROS")}
    for plugin in ElementTree.parse(files["world"]).findall("world/model/plugin"):
        if plugin.get("name").endswith("OdometryPublisher"):
            plugins.add((plugin.findtext("odom_topic"), "gz.msgs.Odometry", "GZ_TO_ROS"))
        else:
            plugins.add((plugin.findtext("topic"), "gz.msgs.Twist", "ROS_TO_GZ"))
            assert not plugin.findtext("odom_topic", "").endswith("/odometry")
    assert len(entries) == len(plugins) == 7
    assert {(e["gz_topic_name"], e["gz_type_name"], e["direction"]) for e in entries} == plugins

    outside = ("--simulator", "none", "--use-sim-time", "--namespace", "fleet", "--processes", 1)
    start(*COMMAND, "run", files["scenario"], *outside)
    node, spaces = probe.node, ["/fleet/id_1", "/fleet/b_ground", "/fleet/no"]
    bases = {("base", space) for space in spaces}
    probe.until(lambda: bases <= set(node.get_node_names_and_namespaces()), "the bases")
    ends = {
        "GZ_TO_ROS": node.get_subscriber_names_and_types_by_node,
        "ROS_TO_GZ": node.get_publisher_names_and_types_by_node,
    }

    def real():
        return {
            (topic, kind, direction)
            for direction, find in ends.items()
            for space in spaces
            for topic, (kind,) in find("base", space)
            if kind.startswith(("nav_msgs", "geometry_msgs", "rosgraph_msgs"))
        }

    bridged = {(e["ros_topic_name"], e["ros_type_name"], e["direction"]) for e in entries}
    probe.until(lambda: len(real()) >= len(bridged), "their topics to be discovered")
    assert real() == bridged


def test_robots_spawn_with_their_steered_point_at_the_start(tmp_path):
    files = export(tmp_path, "wedge", {"robots": {"r1": {"base": {"heading": 1.5707963268}}}})
    pose = ElementTree.parse(files["world"]).findtext("world/model[@name='r1']/pose")
    assert list(map(float, pose.split())) == pytest.approx([0, -0.15, 0, 0, 0, 1.5708], abs=1e-4)


def test_gazebos_odometry_is_in_the_world_whatever_the_real_robots_give(tmp_path):
    bases = load(export(tmp_path, "wedge", MIXED)["scenario"]).swarm.bases
    assert {base.odometry for base in bases} == {"world"}


def test_one_axis_gets_lanes_and_an_overlap_in_the_plane_is_refused(tmp_path):
    world = ElementTree.parse(export(tmp_path / "a", "starter")["world"])
    assert len({pose.text for pose in world.findall("world/model/pose")}) == 4
    with pytest.raises(InputError, match="r1 and r2 start 0 m apart"):
        export(tmp_path / "b", "starter", {"source.to": [1, 1]})


def test_the_command_refuses_other_plants_and_keeps_existing_files(tmp_path):
    assert "order 1 or 2" in cli("gazebo", "mixed_plants", "--out", tmp_path, status=2).stderr
    (tmp_path / "world.sdf").write_text("mine")
    assert "--overwrite" in cli("gazebo", "wedge", "--out", tmp_path, status=2).stderr
    assert (tmp_path / "world.sdf").read_text() == "mine"


def test_an_exported_world_and_its_scenario_reach_no_real_robot(tmp_path):
    mocap = {"base.odom_type": "pose", "base.cmd_vel_topic": "/drive", **MIXED}
    files = export(tmp_path, "wedge", mocap)
    bases = load(files["scenario"]).swarm.bases
    assert {(b.odom_topic, b.odom_type, b.cmd_vel_topic) for b in bases} == {
        ("sim/odom", "odometry", "sim/cmd_vel")
    }
    topics = [entry["ros_topic_name"] for entry in yaml.safe_load(files["bridge"].read_text())]
    assert [topic for topic in topics if "/sim/" not in topic] == ["/clock"]


def test_obstacles_and_walls_are_solid_and_where_the_scenario_has_them(tmp_path):
    world = ElementTree.parse(export(tmp_path / "a", "wedge", FENCED)["world"])

    def numbers(name, path):
        text = world.findtext(f"world/model[@name='{name}'][static='true']/{path}")
        return list(map(float, text.split()))[:2]

    assert numbers("_obstacle_1", "pose") == [3, 4]
    assert numbers("_obstacle_1", "link/collision/geometry/cylinder/radius") == [0.3]
    assert numbers("_obstacle_2", "pose") == [5.5, -1.75]
    assert numbers("_obstacle_2", "link/collision/geometry/box/size") == [1, 0.5]
    walls = [numbers(f"_wall_{k}", "pose") for k in (1, 2, 3, 4)]
    assert walls == [[-4.025, 1.5], [8.025, 1.5], [2, -3.025], [2, 6.025]]
    assert numbers("_wall_1", "link/collision/geometry/box/size") == [0.05, 9.1]
    pillar = {"kind": "circle", "centre": [0, -0.4], "radius": 0.2}
    with pytest.raises(InputError, match="the body of r1 would start in"):
        export(tmp_path / "b", "wedge", {"obstacles": [pillar]})
