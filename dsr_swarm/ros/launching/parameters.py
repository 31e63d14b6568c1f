"""From a scenario to the parameters of each node. A node gets its own row of the graph only."""

import json
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from dsr_swarm.core.network import Fault
from dsr_swarm.core.timing import SECOND
from dsr_swarm.ros.nodes.frame_settings import frame_parameters
from dsr_swarm.ros.nodes.settings import WINDOW, dotted
from dsr_swarm.ros.process.contents import NodePlan
from dsr_swarm.scenario.crews import cyclic_links
from dsr_swarm.scenario.document import dump
from dsr_swarm.scenario.names import ros_name
from dsr_swarm.scenario.scenario import Scenario
from dsr_swarm.scenario.shares import share_of


class NodeMaker:
    """Makes the plans of a scenario's nodes."""

    def __init__(self, scenario: Scenario, *, clock: str, use_sim_time: bool) -> None:
        self._swarm, self._data = scenario.swarm.steerable(clock != "lockstep"), scenario.to_dict()
        network, graph, cyclic = self._data["network"], self._swarm.graph, cyclic_links(self._swarm)
        self._on_cycle = set(
            zip(*(ends[cyclic].tolist() for ends in (graph.senders, graph.receivers)), strict=True)
        )
        self._world = {key: self._data.get(key) for key in ("frame", "arena")}
        self._avoid = self._swarm.avoid and self._swarm.avoid.to_text()
        self._common: dict[str, Any] = {
            "use_sim_time": use_sim_time,
            "clock": clock,
            "network": {**network, "links": dump(network["links"])}
            if "links" in network
            else network,
            "duration": self._data["duration"],
        }
        if clock == "lockstep":  # a robot can be a tick ahead of the one it hears
            self._common["history"] = 2 * WINDOW + int(self._swarm.graph.hops().max())

    def source(self, scenario: str) -> NodePlan:
        """Return the source. With frames, it reads the scenario for itself."""
        text, order = dump(self._data["source"]), self._swarm.law.order
        swarm = self._swarm
        return self._node(
            "source",
            "",
            source=text,
            scenario=scenario if swarm.formation else None,
            order=order,
            wait_for_start=True,
            robots=list(swarm.graph.names),
            offsets=swarm.offsets.ravel().tolist(),
            max_speed=swarm.bases and min(base.max_speed for base in swarm.bases),
            **self._world,
        )

    def fused(self, robots: Sequence[str], scenario: str, simulator: str) -> NodePlan:
        """Return the node that steps some robots together. It reads the scenario for itself."""
        node = self._node(
            "fused",
            "",
            scenario=scenario,
            robots=list(robots),
            simulator=simulator,
            wait_for_start=True,
        )
        return replace(node, label=f"fused_{ros_name(robots[0])}")

    def monitor(self, **parameters: Any) -> NodePlan:
        """Return the monitor, which reads the scenario for itself."""
        return self._node("monitor", "", **parameters)

    def robot(self, row: int, simulator: str | None) -> list[NodePlan]:
        """Return a robot's agent, and its plant or its base with any simulated one behind.

        With no ``simulator``, the base is a real one, and a ``sim_base`` can stand in for it.
        """
        return [self._agent(row), *self._bodies(row, simulator)]

    def _agent(self, row: int) -> NodePlan:
        swarm = self._swarm
        name, heard = swarm.graph.names[row], swarm.graph.row(row)
        share = share_of(swarm, np.array([row]), np.array([j for j, _ in heard], dtype=np.int64))
        return self._node(
            "agent",
            name,
            law=self._data["law"] | self._own(name).get("law", {}),
            avoid=self._avoid,
            frames=share and frame_parameters(share),
            on_cycle=[swarm.graph.names[j] for j, _ in heard if (j, row) in self._on_cycle],
            order=swarm.law.order,
            max_input=swarm.plants[row].max_input,
            pin=float(swarm.graph.pins[row]),
            neighbours=[swarm.graph.names[j] for j, _ in heard],
            weights=[weight for _, weight in heard],
            offset=swarm.offsets[row].tolist(),
            neighbour_offsets=[value for j, _ in heard for value in swarm.offsets[j].tolist()],
            faults=_faults([f for f in swarm.faults if f.robot == name and f.sender is not None]),
        )

    def _bodies(self, row: int, simulator: str | None) -> list[NodePlan]:
        swarm = self._swarm
        name, plant = swarm.graph.names[row], swarm.plants[row]
        shared: dict[str, Any] = {"start": swarm.starts[row].tolist()}
        own = [fault for fault in swarm.faults if fault.robot == name and fault.sender is None]
        steered: dict[str, Any] = {"faults": _faults(own), "wait_for_start": True}
        if disturbance := self._own(name).get("disturbance"):
            steered["disturbance"] = dump(disturbance)
        if swarm.bases is None:
            terms = {"numerator": list(plant.numerator), "denominator": list(plant.denominator)}
            return [self._node("plant", name, plant=asdict(plant) | terms, **shared, **steered)]
        shared |= {"base": asdict(swarm.bases[row]), "order": swarm.law.order}
        shared["simulated"] = simulator in ("headless", "gazebo")
        base = self._node("base", name, **shared, **steered, **self._world)
        if simulator in ("gazebo", "none"):
            return [base]
        return [base, self._node("sim_base", name, **shared)]

    def _own(self, robot: str) -> dict[str, Any]:
        own: dict[str, Any] = self._data.get("robots", {}).get(robot, {})
        return own

    def _node(self, kind: str, robot: str, **parameters: Any) -> NodePlan:
        values = dotted({**self._common, "robot": robot or None, **parameters})
        return NodePlan(kind, robot and ros_name(robot), values)


def parameter_file(nodes: Sequence[NodePlan], namespace: str) -> str:
    """Return a ROS parameter file. Text is quoted, so that a robot named 010 stays text."""
    lines = []
    for node in nodes:
        lines += [f"{namespace}/{node.name}:", "  ros__parameters:"]
        for name, value in node.parameters.items():
            lines.append(f"    {name}: {json.dumps(value, ensure_ascii=False)}")
    return "\n".join(lines) + "\n"


def _faults(faults: list[Fault]) -> dict[str, Any]:
    return {
        "at": [fault.start / SECOND for fault in faults],
        "until": [fault.end / SECOND for fault in faults],
        "senders": [fault.sender for fault in faults if fault.sender],
    }
