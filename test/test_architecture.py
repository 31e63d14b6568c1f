"""The rules of docs/architecture.md, and the names that users rely on."""

import ast
import re
import subprocess
import sys
from importlib import metadata

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from support import ROOT

import dsr_swarm

LAYERS = [
    "core",
    "scenario",
    "recording",
    "simulation",
    "analysis",
    "gazebo",
    "ros",
    "report",
    "cli",
]


def imports(layer):
    for path in (ROOT / "dsr_swarm" / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".") for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module.split(".")


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_down_and_only_ros_imports_ros(layer):
    names = list(imports(layer))
    assert ["dsr_swarm"] not in names
    used = {parts[1] for parts in names if parts[0] == "dsr_swarm"}
    assert used <= set(LAYERS[: LAYERS.index(layer) + 1])
    outside = {parts[0] for parts in names} - sys.stdlib_module_names - {"dsr_swarm"}
    if layer == "core":
        assert outside == {"numpy", "scipy"}
    if layer != "ros":
        assert not {name for name in outside if name.startswith("rcl") or name.endswith("_msgs")}


ROOMS = ["topics", "nodes", "monitor", "process", "launching"]


@pytest.mark.parametrize("room", ROOMS)
def test_imports_point_down_the_rooms_of_ros(room):
    used = {parts[2] for parts in imports(f"ros/{room}") if parts[:2] == ["dsr_swarm", "ros"]}
    assert used <= set(ROOMS[: ROOMS.index(room) + 1])


def test_an_agent_and_a_plant_start_without_scipy_or_plotting(domain):
    modules = "process.lifetime", "nodes.agent", "nodes.plant"
    nodes = "import sys" + "".join(f", dsr_swarm.ros.{module}" for module in modules)
    heavy = "print(sorted({'scipy', 'matplotlib', 'rich'} & set(sys.modules)))"
    output = subprocess.check_output([sys.executable, "-c", f"{nodes}; {heavy}"], text=True)
    assert output.strip() == "[]"


def test_no_node_overwrites_an_attribute_of_rclpy_s(probe):
    assigned = {
        f"{path.name}: {node.attr}"
        for path in (ROOT / "dsr_swarm" / "ros").rglob("*.py")
        for kind in ast.walk(ast.parse(path.read_text()))
        if isinstance(kind, ast.ClassDef) and any("Node" in ast.unparse(b) for b in kind.bases)
        for node in ast.walk(kind)
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
        if ast.unparse(node.value) == "self" and node.attr in dir(probe.node)
    }
    assert assigned == set()


def test_the_public_api():
    functions = {"build", "check", "load", "plot", "simulate"}
    functions |= {"animate", "compare", "read", "register_law", "sweep", "tune"}
    classes = {"InputError", "Metrics", "Run", "RunError", "Scenario", "Trajectory", "Verdict"}
    classes |= {"Comparison", "Law", "Tuning"}
    assert set(dsr_swarm.__all__) == functions | classes
    assert [name for name in functions if ">>>" not in getattr(dsr_swarm, name).__doc__] == []
    assert all(getattr(dsr_swarm, name).__doc__ for name in dsr_swarm.__all__)


def test_one_version_everywhere():
    version = dsr_swarm.__version__
    assert f"<version>{version}</version>" in (ROOT / "package.xml").read_text()
    assert f'version="{version}"' in (ROOT / "setup.py").read_text()


def test_whatever_the_package_imports_is_declared():
    launch = re.findall(r"^from (\w+)", (ROOT / "launch/swarm.launch.py").read_text(), re.M)
    used = {parts[0] for layer in LAYERS for parts in imports(layer)} | set(launch)
    used -= {*sys.stdlib_module_names, "dsr_swarm"}
    required = (ROOT / "setup.py").read_text().split("install_requires=[")[1].split("]")[0]
    modules = {"Pillow": "PIL", "PyYAML": "yaml"}
    pip = {modules.get(name, name) for name in re.findall(r'"(\w+)', required)}
    keys = set(re.findall(r"<exec_depend>(.*)<", (ROOT / "package.xml").read_text()))
    assert used - keys == pip
    assert {f"python3-{name.lower()}" for name in pip - {"mcap", "pydantic", "zstandard"}} <= keys


def test_the_installed_pins_admit_the_oldest_python():
    oldest = re.search(r'python_requires=">=(.*)"', (ROOT / "setup.py").read_text())[1]
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    too_new = [
        str(pin)
        for pin in pins
        if not pin.marker or pin.marker.evaluate({"python_version": oldest})
        for found in metadata.distributions(name=pin.name)
        if found.version in pin.specifier
        if oldest not in SpecifierSet(found.metadata.get("Requires-Python", ""))
    ]
    assert too_new == []
