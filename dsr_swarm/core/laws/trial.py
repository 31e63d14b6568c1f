"""One tick of a user's law on made-up states, so that its faults show before any robot moves."""

import numpy as np

from dsr_swarm.core.arrays import Array
from dsr_swarm.core.laws.base import Law
from dsr_swarm.core.laws.blame import CodeError, blame, origin

_ROWS = 5
"""No number of axes, so that a transposed result shows."""


def try_out(law: Law, axes: int) -> None:
    """Raise if a law fails, returns the wrong shape, or lets one row depend on the others."""
    reference = np.zeros((law.order + 1, _ROWS, axes))
    reference[0] = np.arange(_ROWS)[:, None]
    file = origin(law.command if type(law).controller is Law.controller else law.controller)[0]
    results = _tick(law, reference, file)
    for name, result in results.items():
        if getattr(result, "shape", None) != (_ROWS, axes):
            raise CodeError(f"{file}: {name} must return an array of (rows, axes)")
    again, alone = _tick(law, reference, file), _tick(law, reference[:, 1:2], file)
    for name, result in results.items():
        repeats = np.array_equal(result, again[name])  # one that draws random numbers does not
        if repeats and not np.allclose(result[1:2], alone[name]):
            raise CodeError(
                f"{file}: the law mixes its rows, so robots would act differently as nodes; give"
                " sums, means and norms axis=1 and keepdims=True"
            )


def _tick(law: Law, reference: Array, file: str) -> dict[str, Array]:
    try:
        with np.errstate(all="ignore"):
            controller = law.controller()
            controller.weigh(np.ones((reference.shape[1], 1)))
            return {
                "drive": law.drive(reference.copy()),
                "hear": law.listener().hear(0, reference[:-1].copy()),
                "command": controller.command(
                    0, reference[:-1].copy(), np.zeros_like(reference[0])
                ),
            }
    except Exception as error:
        raise blame(error, file) from error
