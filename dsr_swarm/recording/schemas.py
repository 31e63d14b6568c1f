"""The definitions that a recording carries, so that it can be decoded without ROS."""

from dsr_swarm.recording import joint_state

DIAGNOSTICS = "diagnostic_msgs/msg/DiagnosticArray"

_PARTS = {
    "std_msgs/Header": ["builtin_interfaces/Time stamp", "string frame_id"],
    "builtin_interfaces/Time": ["int32 sec", "uint32 nanosec"],
    "diagnostic_msgs/DiagnosticStatus": [
        *(f"byte {level}={code}" for code, level in enumerate(["OK", "WARN", "ERROR", "STALE"])),
        "byte level",
        "string name",
        "string message",
        "string hardware_id",
        "diagnostic_msgs/KeyValue[] values",
    ],
    "diagnostic_msgs/KeyValue": ["string key", "string value"],
}


def _definition(fields: list[str], parts: list[str]) -> bytes:
    lines = ["std_msgs/Header header", *fields]
    for part in parts:
        lines += ["=" * 80, f"MSG: {part}", *_PARTS[part]]
    return "".join(f"{line}\n" for line in lines).encode()


DEFINITIONS = {
    joint_state.TYPE: _definition(
        ["string[] name", "float64[] position", "float64[] velocity", "float64[] effort"],
        list(_PARTS)[:2],
    ),
    DIAGNOSTICS: _definition(["diagnostic_msgs/DiagnosticStatus[] status"], list(_PARTS)),
}
"""Each message type in MCAP's ``ros2msg`` encoding."""
