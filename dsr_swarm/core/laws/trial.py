"""One tick of a user's law on made-up states, so that its faults show before any robot moves."""

import numpy as np

from dsr_swarm.core.laws.base import Law
from dsr_swarm.core.laws.blame import CodeError, blame, origin

_ROWS = 5
"""No number of axes, so that a transposed result shows."""


def try_out(law: Law, axes: int) -> None:
    """Raise if a law fails, or returns the wrong shape."""
    reference = np.zeros((law.order + 1, _ROWS, axes))
    reference[0] = np.arange(_ROWS)[:, None]
    file = origin(law.command if type(law).controller is Law.controller else law.controller)[0]
    try:
        with np.errstate(all="ignore"):
            results = {
                "drive": law.drive(reference),
                "hear": law.listener().hear(0, reference[:-1]),
            }
            controller = law.controller()
            controller.weigh(np.ones((_ROWS, 1)))
            results["command"] = controller.command(0, reference[:-1], np.zeros((_ROWS, axes)))
    except Exception as error:
        raise blame(error, file) from error
    for name, result in results.items():
        if getattr(result, "shape", None) != (_ROWS, axes):
            raise CodeError(f"{file}: {name} must return an array of (rows, axes)")
