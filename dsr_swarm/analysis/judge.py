"""The verdict on the sampled swarm, with its network as the scenario gives it."""

from dataclasses import dataclass, replace

import numpy as np

from dsr_swarm.analysis.delays import delays
from dsr_swarm.analysis.layout import Layout
from dsr_swarm.analysis.response import CHAIN
from dsr_swarm.analysis.sampled import Loop
from dsr_swarm.analysis.winding import Budget, UndecidedError
from dsr_swarm.core.arrays import Ints
from dsr_swarm.core.bodies.bases import Base
from dsr_swarm.core.bodies.plants import Plant
from dsr_swarm.core.laws import Law
from dsr_swarm.core.laws.dsr_local import DsrLocal
from dsr_swarm.core.network import Network
from dsr_swarm.core.sources import Step
from dsr_swarm.core.trajectory import Trajectory
from dsr_swarm.scenario.swarm import Swarm
from dsr_swarm.simulation.blocks import measure
from dsr_swarm.simulation.sampled import sampled_blocks

PROVED, BY_ROOTS, UNSTABLE, UNDECIDED = (
    "proved stable",
    "stable by its roots",
    "unstable",
    "undecided",
)

WORK = 2e7
"""The budget of one verdict."""


@dataclass(frozen=True)
class Finding:
    """One of the four verdicts above, and why. ``any_delay`` says that latency cannot change it."""

    verdict: str
    reason: str
    any_delay: bool = False

    @property
    def stable(self) -> bool | None:
        """Whether the verdict is a stable one, or None if it is undecided."""
        return None if self.verdict == UNDECIDED else self.verdict != UNSTABLE


_NOT_LINEAR = Finding(
    UNDECIDED, "a law of your own cannot be judged, unless its class says `linear = True`"
)


def laws_of(swarm: Swarm) -> dict[Law, Ints]:
    """Return the rows of the robots that follow each set of gains."""
    if swarm.laws is None:
        return {swarm.law: np.arange(len(swarm.graph))}
    rows: dict[Law, list[int]] = {}
    for row, law in enumerate(swarm.laws):
        rows.setdefault(law, []).append(row)
    return {law: np.array(listed) for law, listed in rows.items()}


def guaranteed(layout: Layout, law: Law) -> bool:
    """Return whether the guarantee of ``dsr_local`` applies: the plants are ideal chains."""
    ideal = (layout.lags == CHAIN) | ((layout.lags == 0) & (law.order == 1))
    return isinstance(law, DsrLocal) and bool(ideal.all())


def by_roots(layout: Layout, law: Law, network: Network, budget: Budget) -> Finding:
    """Judge the linear swarm at the network's fixed :func:`delays`, without simulating."""
    if not law.linear:
        return _NOT_LINEAR
    return _with_bodies(_law_by_roots(layout, law, network, budget), layout, law, budget)


def _with_bodies(frames: Finding, layout: Layout, law: Law, budget: Budget) -> Finding:
    """Add to a finding on the law that on the bodies, which no frame ever hears of."""
    if frames.stable is False or (holding := layout.holding(law)) is None:
        return frames
    held = _law_by_roots(*holding, Network(0), budget).stable
    if held is False:
        return Finding(UNSTABLE, "a robot's loop on its place diverges", any_delay=True)
    if held is None:
        return Finding(UNDECIDED, "a robot's loop on its place has a root on the boundary")
    reason = f"for the frames, {frames.reason}; each robot's loop on its place is stable"
    return Finding(BY_ROOTS if frames.stable else UNDECIDED, reason, frames.any_delay)


def _law_by_roots(layout: Layout, law: Law, network: Network, budget: Budget) -> Finding:
    if guaranteed(layout, law):
        reason = "each goal is a mean of earlier goals, whatever the delays and losses"
        if law.leads:
            reason = "no delay or loss matters: prediction only filters goals between cycles"
        return Finding(PROVED, reason, any_delay=True)
    try:
        loop = Loop(layout, law, budget)
        if loop.any_delay:
            cycles = "no cycle amplifies" if layout.split.cyclic else "there is no cycle"
            return Finding(BY_ROOTS, f"each robot is stable on its own, and {cycles}", True)
        if all(loop.stable(delay) for delay in delays(network, law.period)):
            return Finding(BY_ROOTS, "every root lies inside the unit circle")
    except UndecidedError:
        return Finding(
            UNDECIDED,
            "its roots are too many to count (a large component, or delays of very many ticks),"
            " or one lies on the boundary",
        )
    if loop.alone:
        return Finding(UNSTABLE, "errors grow as they go round the graph's cycles")
    return Finding(UNSTABLE, "a robot's loop on its own state diverges", not layout.split.cyclic)


def by_own_gains(swarm: Swarm, layout: Layout, budget: Budget) -> Finding:
    """Judge robots whose gains differ, each on its own, and their cycles by small gain."""
    if not swarm.law.linear:
        return _NOT_LINEAR
    split, amplifies = layout.split, False
    try:
        for law, rows in laws_of(swarm).items():
            loop = Loop(layout.apart(rows), law, budget)
            gain = (loop.hop_gains * split.inner[rows]).max()
            amplifies |= not (loop.alone and gain < 1 + 1e-7)
            single = rows[split.alone[rows]]
            if not loop.alone and len(single) and not Loop(layout.apart(single), law, budget).alone:
                return Finding(UNSTABLE, "a robot's loop on its own state diverges", True)
    except UndecidedError:
        return Finding(UNDECIDED, "the robots' own gains are too many to judge")
    found = Finding(BY_ROOTS, "each robot is stable with its own gains; no cycle amplifies", True)
    if amplifies:
        found = Finding(UNDECIDED, "robots with different gains share a cycle that may amplify")
    return _with_bodies(found, layout, swarm.law, budget)


def judge(swarm: Swarm, layout: Layout) -> Finding:
    """Judge by the roots, and by simulation where they do not settle the matter."""
    budget, ticks = Budget(WORK), delays(swarm.network, swarm.period)
    if swarm.laws is None:
        found = by_roots(layout, swarm.law, swarm.network, budget)
    elif (found := by_own_gains(swarm, layout, budget)).stable is False:
        return found
    proved = swarm.laws is None and guaranteed(layout, swarm.law)
    varying = len(ticks) > 1 and not proved and bool(layout.split.cyclic)
    if found is _NOT_LINEAR or (found.stable is not None and not varying):
        return found
    if found.stable is False:
        fixed = (Network(swarm.network.timeout, delay * swarm.period) for delay in ticks)
        if all(by_roots(layout, swarm.law, each, budget).stable is False for each in fixed):
            return found
    if _grows(swarm, beyond=1e-3 if found.stable is False else 100.0):
        return Finding(UNSTABLE, "a step's error keeps growing in simulation")
    if found.stable:
        how = "delays that vary were taken as fixed delays, and a short simulation did not diverge"
        return replace(found, reason=f"{found.reason}; {how}")
    reason = found.reason
    if found.stable is False:
        reason = "it is unstable at some of the fixed delays that stand for the jitter and loss"
    return Finding(UNDECIDED, f"{reason}; a short simulation did not diverge")


def tick_cost(swarm: Swarm) -> float:
    """Return the rough work of simulating one tick, in nanoseconds on an ordinary computer."""
    faulty = swarm.network.random or bool(swarm.faults) or swarm.network.range is not None
    bases, frames, avoid = (bool(part) for part in (swarm.bases, swarm.formation, swarm.avoid))
    size = len(swarm.graph) * (10 + 150 * bases + 80 * frames + 300 * avoid)
    size += len(swarm.graph.senders) * (100 if faulty else 1)
    hearing = (1 + 5 * faulty + swarm.law.leads) * len(set(swarm.laws or [swarm.law]))
    fixed = 20_000 * (hearing + 9 * bases + 5 * frames + 15 * avoid)
    return (fixed + size * swarm.source.axes) * (1 + swarm.law.order) / 2


def _grows(swarm: Swarm, beyond: float) -> bool:
    """Return whether a step's error grows ``beyond`` a size, without limits, noise or faults."""
    bases = None if swarm.formation else swarm.bases  # frames are ideal, and bodies judged apart
    still = np.zeros((len(swarm.graph), 1))
    trial = replace(
        swarm,
        source=Step(np.ones(1)),
        plants=(Plant.chain(swarm.law.order),) * len(swarm.graph),
        bases=bases and tuple(Base(max_speed=np.inf, lag=b.lag, guard=False) for b in bases),
        offsets=still,
        starts=still,
        faults=(),
        network=replace(swarm.network, range=None),
        disturbances={},
        obstacles=None,
        arena=None,
        avoid=None,
        formation=None,
    )
    trial = replace(trial, ticks=int(5e8 // tick_cost(trial)) + 8)
    errors = []

    def note(block: Trajectory) -> None:
        errors.append(np.abs(block.positions - 1).max(axis=(1, 2)))

    if measure(trial, sampled_blocks(trial), [note]).status == "diverged":
        return True
    *_, earlier, last = (part.max() for part in np.array_split(np.concatenate(errors), 4))
    return bool(last > max(beyond, 2 * earlier))
