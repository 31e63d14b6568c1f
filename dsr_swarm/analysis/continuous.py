"""The verdict on the delay equation, which has no ticks, network or actuator lag."""

import numpy as np

from dsr_swarm.analysis.judge import BY_ROOTS, PROVED, UNDECIDED, UNSTABLE, WORK, Finding
from dsr_swarm.analysis.layout import Layout
from dsr_swarm.analysis.roots import Modes
from dsr_swarm.analysis.spectrum import Complex, spectrum
from dsr_swarm.analysis.theorems import Condition
from dsr_swarm.analysis.winding import Budget, UndecidedError
from dsr_swarm.core.laws import Law
from dsr_swarm.core.laws.consensus import Consensus
from dsr_swarm.core.laws.dsr_local import DsrLocal


def judge_continuous(
    layout: Layout, law: Law, conditions: list[Condition]
) -> tuple[Finding, float | None]:
    """Return the finding and, where it is known, the greatest real part of a root in 1/s."""
    scale = law.scale(layout.graph.degrees)
    values, factor = layout.plain, scale[0]
    if np.ptp(scale):
        values, factor = spectrum(layout.split, scale), 1.0
    stable, rightmost = _roots(law, factor * values.known)
    bound = rightmost
    if not values.exact:
        enclosed, bound = _roots(law, factor * values.enclosure)
        stable = False if stable is False else enclosed or None
        if bound is None or rightmost is None or bound - rightmost > 2e-3 * abs(rightmost):
            rightmost = None
    where = "the rightmost root was not located"
    if rightmost is not None:
        where = f"the rightmost root has the real part {rightmost:.4g}/s"
    elif bound is not None:
        where = f"no root has a real part above {bound:.4g}/s"
    if proof := _proof(law, conditions):
        return Finding(PROVED, f"{proof}; {where}"), rightmost
    if stable is None:
        why = "the roots are too many to count, or one lies on the imaginary axis"
        if not values.exact:
            why = "a component is too large for its eigenvalues, and bounds on them do not suffice"
        return Finding(UNDECIDED, why), None
    if stable:
        return Finding(BY_ROOTS, f"no theorem covers it, but {where}"), rightmost
    return Finding(UNSTABLE, f"a root lies in the right half plane; {where}"), rightmost


def _roots(law: Law, values: Complex) -> tuple[bool | None, float | None]:
    stable = rightmost = None
    if len(values):
        modes = Modes(law, values)
        try:
            stable = modes.stable(Budget(WORK))
            rightmost = modes.rightmost(Budget(WORK))
        except UndecidedError:
            pass
    return stable, rightmost


def _proof(law: Law, conditions: list[Condition]) -> str | None:
    if law.broadcast:
        return "every robot follows the source on its own"
    if isinstance(law, DsrLocal):
        return "each goal is a mean of earlier goals"
    if isinstance(law, Consensus) and law.order == 1:
        return "every eigenvalue of K has a positive real part"
    return next((f"{c.name} holds" for c in conditions[1:] if c.holds), None)
