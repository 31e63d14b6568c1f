"""How much noise and quick changes grow on their way from the source to the worst robot."""

import math
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from dsr_swarm.analysis.delays import mean_delay
from dsr_swarm.analysis.judge import WORK, guaranteed, laws_of
from dsr_swarm.analysis.layout import Layout
from dsr_swarm.analysis.matching import ideal_span
from dsr_swarm.analysis.sampled import Loop
from dsr_swarm.analysis.spectrum import Complex, factorable
from dsr_swarm.analysis.winding import Budget, UndecidedError
from dsr_swarm.core.arrays import Array
from dsr_swarm.core.laws import Law
from dsr_swarm.core.tick.hear.predict import Predictor
from dsr_swarm.core.timing import SECOND
from dsr_swarm.scenario.swarm import Swarm

_AMPLIFIED, _LED = 5.0, 10.0
"""The growth above which errors count as growing: without prediction, and with it."""

_WAVES = 32


@dataclass(frozen=True)
class Growth:
    """The greatest ``gain`` of a wave, at ``hertz``, in a ``robot``; ``led`` if robots predict."""

    gain: float
    hertz: float = 0.0
    robot: str = ""
    led: bool = False

    @property
    def harmful(self) -> bool:
        """Whether it deserves a warning."""
        return not self.gain <= (_LED if self.led else _AMPLIFIED)

    def __str__(self) -> str:
        if self.gain < 1.005:
            return "noise and quick changes do not grow on their way from the source"
        times = f"up to {self.gain:.3g}" if self.gain < 1e12 else "over 1e12"
        return (
            f"noise and quick changes grow {times} times from the source to {self.robot},"
            f" at {self.hertz:.3g} Hz"
        )


def growth(swarm: Swarm, layout: Layout) -> Growth | None:
    """Send waves through the linear swarm, at its mean delay; None where that is too hard."""
    graph, laws = layout.graph, laws_of(swarm)
    if not swarm.law.linear:
        return None
    led = any(law.leads for law in laws) and not layout.cyclic_links.all()
    if not len(graph.senders) or (not led and all(guaranteed(layout, law) for law in laws)):
        return Growth(1.0)
    budget, delay = Budget(WORK), mean_delay(swarm)
    try:
        loops = [Loop(layout.apart(rows), law, budget) for law, rows in laws.items()]
    except UndecidedError:
        return None
    sharpest = max(loops, key=lambda loop: float(loop.hop_gains.max()))
    if not led and sharpest.hop_gains.max() < 1 + 1e-6:
        return Growth(1.0)
    count = min(max(60_000 // (len(graph) + len(graph.senders)), 4 * led), _WAVES)
    slowest = min(swarm.law.gains.alpha * swarm.period / SECOND / 4, 1.0)
    waves = np.geomspace(np.pi, 20 * slowest if count < 8 else slowest, count)
    angles = np.append(np.minimum(waves, np.pi), sharpest.resonance)[:, None]
    own, pinned, lead = np.zeros((3, len(angles), len(graph)), dtype=complex)
    for loop, (law, rows) in zip(loops, laws.items(), strict=True):
        a, b, c = loop.response.at(angles, layout.lags[rows])
        own[:, rows] = c / (a + graph.degrees[rows] * b)
        # A law that infers goals is told the source's; to the others it is one more neighbour.
        pinned[:, rows] = 1 / graph.degrees[rows] if law.predicts else own[:, rows]
        lead[:, rows] = _lead(law, angles, delay) if law.leads else 0.0
    sizes = _amplitudes(layout, own * sharpest.response.late(angles, delay), pinned, lead)
    if sizes is None:
        return None
    wave, row = np.unravel_index(sizes.argmax(), sizes.shape)
    hertz = float(angles[wave, 0]) * SECOND / swarm.period / (2 * math.pi)
    return Growth(max(float(sizes[wave, row]), 1.0), hertz, graph.names[row], led)


def gentle_predict(swarm: Swarm) -> float:
    """Return a ``law.predict`` under which quick changes grow about threefold at most."""
    law = swarm.law
    window = max(law.memory, law.period) + law.period
    age = (mean_delay(swarm) * law.period + window / 2) / SECOND
    depth, settling = swarm.graph.hops().max() - 1, ideal_span(law.order) / law.gains.alpha
    return float(f"{max(depth * age / math.log(3), settling / 75):.2g}")


def _lead(law: Law, angles: Array, delay: float) -> Complex:
    """Return the lead that one link's goal earns, from the predictor's answer to an impulse."""
    predictor, degree, answers = Predictor(law), np.ones(1), []
    for tick, goal in enumerate([0.0, 1.0, 0.0, 0.0]):
        now = tick * law.period
        link: Any = SimpleNamespace(
            value=np.array([[goal]]), born=now - delay * law.period, gap=law.period
        )
        answers.append(predictor.lead(now, predictor.widen(now, link, False), degree).item() - goal)
    _, first, second, third = answers
    back = np.exp(-1j * angles)
    lead: Complex = first + second * back / (1 - back * (third / second if second else 0.0))
    return lead


def _amplitudes(layout: Layout, own: Complex, pinned: Complex, lead: Complex) -> "Array | None":
    """Solve for every wave's size in every robot, with a block of one matrix for each wave."""
    graph, free = layout.graph, ~layout.cyclic_links
    sloped = graph.pins + np.bincount(graph.receivers, graph.weights * free, len(graph))
    lead = lead * (graph.degrees - graph.pins) / np.where(sloped, sloped, 1.0)
    entries = own[:, graph.receivers] * (1 + lead[:, graph.receivers] * free) * graph.weights
    first = np.arange(len(own))[:, None] * len(graph)
    ends = (first + graph.receivers).ravel(), (first + graph.senders).ravel()
    matrix = sparse.identity(own.size) - sparse.csr_matrix((entries.ravel(), ends), (own.size,) * 2)
    drive = (pinned * (1 + lead) * graph.pins).ravel()
    with np.errstate(all="ignore"):
        if factorable(sparse.csr_matrix(graph.laplacian)):
            try:
                waves = linalg.splu(matrix.tocsc()).solve(drive)
            except RuntimeError:  # the gain overflows
                waves = drive + np.inf
        else:
            waves, failed = linalg.lgmres(matrix, drive, atol=0, maxiter=10)
            if failed:
                return None
        sizes: Array = np.nan_to_num(np.abs(waves), nan=1e300, posinf=1e300).reshape(own.shape)
    return sizes
