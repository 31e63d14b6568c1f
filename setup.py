"""Builds the package for pip and for colcon."""

from glob import glob

from setuptools import find_packages, setup

PACKAGE = "dsr_swarm"

setup(
    name=PACKAGE,
    version="0.1.0",
    description="Move a robot swarm as one, with delayed self-reinforcement, on ROS 2",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=[PACKAGE, f"{PACKAGE}.*"]),
    package_data={"": ["py.typed", "*.css", "*.html", "*.js", "*.rviz", "*.yaml"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        (f"share/{PACKAGE}/config", glob("config/*")),
        (f"share/{PACKAGE}/launch", glob("launch/*.launch.py")),
        # `ros2 run` looks here. As entry points, pip would put `host` and `source` on the PATH.
        (f"lib/{PACKAGE}", glob("libexec/*")),
    ],
    install_requires=[
        "matplotlib>=3.5",
        "mcap>=1.2.1",
        "numpy>=1.21",
        "Pillow>=9",
        "pydantic>=2.8,<3",
        "PyYAML>=5.4",
        "rich>=11",
        "scipy>=1.8",
        "zstandard",
    ],
    extras_require={
        "ros": ["ros-rclpy[fastrtps]==7.1.6", "ros-common-interfaces==5.3.6"],
        "test": [
            "distributed",
            "hypothesis",
            "mcap-ros2-support",
            "networkx",
            "pandas",
            "playwright",
            "pytest",
            "pytest-xdist",
            "rosbags",
        ],
    },
    entry_points={"console_scripts": ["dsr-swarm = dsr_swarm.cli.main:main"]},
)
