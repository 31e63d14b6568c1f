"""The two failures that users are told about without a traceback."""


class InputError(ValueError):
    """A scenario, file or argument is wrong. Commands exit with 2."""


class RunError(RuntimeError):
    """The swarm is unstable, or the run failed. Commands exit with 1."""


def listing(names: "list[str] | tuple[str, ...]", most: int = 8) -> str:
    """Join names for a message, cutting a long list short."""
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


def how_it_ended(status: int) -> str:
    """Say what a process's return code means."""
    return f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
