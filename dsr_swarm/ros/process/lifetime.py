"""One process of nodes, from start to a clean end."""

import json
import os
import sys
import time
from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future
from std_msgs.msg import Float64MultiArray

from dsr_swarm.core.errors import InputError, RunError
from dsr_swarm.core.result import Metrics
from dsr_swarm.ros.nodes.housemates import Gatherer, Housemates
from dsr_swarm.ros.nodes.swarm_node import SwarmNode
from dsr_swarm.ros.process.contents import NODES, NodePlan, ProcessPlan
from dsr_swarm.ros.process.ending import Watcher
from dsr_swarm.ros.process.executor import spin
from dsr_swarm.ros.topics import qos
from dsr_swarm.ros.topics.shares import SHARES

_LAST_TWISTS, _LAST_TWIST_SECONDS = 5, 0.04

_LOOK_SECONDS = 0.1
"""The time between looks at the signals, the parent and the result."""


def run_process(plan: ProcessPlan, ros_args: Sequence[str], stopping: Callable[[], bool]) -> int:
    """Run the nodes until the run ends or ``stopping()``, and return the exit status."""
    np.seterr(all="ignore")  # a diverging swarm is for the monitor to report
    try:
        rclpy.init(args=[sys.argv[0], *ros_args], signal_handler_options=SignalHandlerOptions.NO)
    except Exception as error:  # rclpy's errors here share no narrower class
        raise InputError(f"ROS 2 does not start: {str(error).partition(', at ')[0]}") from None
    nodes: list[SwarmNode] = []
    gatherer = Gatherer(plan.gathered) if plan.gathered else None
    housemates = Housemates(gatherer=gatherer, stopping=stopping)
    try:
        for node in plan.nodes:
            if not stopping():
                nodes.append(_create(node, plan, housemates))
        result = _spin(plan, nodes, housemates, stopping) if nodes and not stopping() else None
    finally:
        _close(nodes)
    result = next((node.result for node in nodes if node.result), result)
    if result is not None and plan.output != "none":
        _print(result, plan.output)
    return 1 if result is not None and result["status"] in ("diverged", "failed") else 0


def _close(nodes: list[SwarmNode]) -> None:
    """Stop the robots before anything that may wait, and tell bases again: a twist may be lost."""
    driving = [node for node in nodes if node.drives]
    for repeat in range(_LAST_TWISTS if driving else 0):
        time.sleep(_LAST_TWIST_SECONDS * bool(repeat))
        for node in driving:
            node.close()
    for node in nodes:
        node.closing = True
        node.close()


def _create(node: NodePlan, plan: ProcessPlan, housemates: Housemates) -> SwarmNode:
    module, name = NODES[node.kind]
    kind: type[SwarmNode] = getattr(import_module(f"dsr_swarm.ros.{module}"), name)
    if plan.namespace is None:
        return kind(node.kind, housemates)
    namespace = "/" + "/".join(part for part in (plan.namespace.strip("/"), node.robot) if part)
    parameters = {**node.parameters, "start_type_description_service": not plan.lean}
    return kind(
        node.label or node.kind,
        housemates,
        cli_args=[
            "--ros-args",
            "-r",
            f"__ns:={namespace}",
            "-r",
            f"__node:={node.label or node.kind}",
        ],
        parameter_overrides=[Parameter(key, value=value) for key, value in parameters.items()],
        start_parameter_services=not plan.lean,
        enable_rosout=not plan.lean,
    )


def _spin(
    plan: ProcessPlan, nodes: list[SwarmNode], housemates: Housemates, stopping: Callable[[], bool]
) -> dict[str, Any] | None:
    first = nodes[0]
    watcher = Watcher(first, patience=2 * plan.patience)
    over = Future()
    if housemates.gatherer is not None:  # after all agents have acted
        publisher = watcher.create_publisher(Float64MultiArray, SHARES, qos.reliable(first.history))
        acting = housemates.beats[first.period, first.period // 2, first.time.simulated]
        acting.append(partial(housemates.gatherer.publish, publisher))

    def look() -> None:
        watcher.share_memory()
        if plan.output == "json":
            _write(json.dumps({"progress": watcher.seconds}))
        if not over.done() and (watcher.result is not None or watcher.deserted() or stopping()):
            over.set_result(None)

    watcher.create_timer(_LOOK_SECONDS, look, clock=Clock(clock_type=ClockType.STEADY_TIME))
    spin([*nodes, watcher], over)
    if watcher.result is None and watcher.deserted():
        raise RunError(f"monitor has not been heard for {2 * plan.patience:g} s")
    return watcher.result


def _print(result: dict[str, Any], output: str) -> None:
    if output == "json":
        _write(json.dumps({"result": result}))
        return
    metrics = Metrics.from_dict(result)
    lines = [f"{label:<22}{text}" for label, text in metrics.rows().items()]
    lines += [f"warning: {warning}" for warning in metrics.warnings]
    lines += [f"warning: {line}" for line in metrics.stops()]
    if "error" in result:
        lines.append(f"error: {result['error']}")
    _write("\n".join(lines))


def _write(text: str) -> None:
    try:
        sys.stdout.buffer.write(f"{text}\n".encode())
        sys.stdout.buffer.flush()
    except OSError:  # whoever started this process has gone
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
