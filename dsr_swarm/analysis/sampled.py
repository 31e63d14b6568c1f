"""Whether the sampled swarm is stable when every link has the same fixed delay.

It is where det(A + B D − z^(−delay) W C) has no root on or outside the unit circle, for each
component. That is a product of scalar *modes* A + d B − w C z^(−delay) only in special cases.
"""

from copy import copy

import numpy as np

from dsr_swarm.analysis.components import Component
from dsr_swarm.analysis.layout import Layout
from dsr_swarm.analysis.response import Response
from dsr_swarm.analysis.spectrum import Complex, Eigenvalues
from dsr_swarm.analysis.winding import Budget, UndecidedError, mirrored, turns
from dsr_swarm.core.arrays import Array, Ints, Mask
from dsr_swarm.core.laws import Law

_SAMPLES = 48
"""How many degrees stand for all of them in a swarm that has more."""


class Loop:
    """A law on a layout. Its methods raise ``UndecidedError`` where they cannot tell."""

    def __init__(self, layout: Layout, law: Law, budget: Budget) -> None:
        self.layout, self._budget = layout, budget
        self.response = Response(law, float(layout.graph.degrees.min()), budget)
        self._survey()

    def quicker_than(self, decay: float, delay: float) -> bool:
        """Return whether every mode dies away faster than by ``decay`` per tick."""
        inner = copy(self)
        inner.response = copy(self.response)
        inner.response.decay = decay
        inner._survey()
        return inner.stable(delay)

    @property
    def any_delay(self) -> bool:
        """Whether small gain shows that no delay can destabilise: no cycle amplifies."""
        return self.alone and bool((self.hop_gains * self.layout.split.inner).max() < 1 + 1e-7)

    def stable(self, delay: float) -> bool:
        """Return whether the swarm is stable with ``delay`` ticks on every link."""
        layout, decay = self.layout, self.response.decay
        degrees, split = layout.graph.degrees, layout.split
        if not self.alone and split.alone.any():
            rows = np.flatnonzero(split.alone)
            singles = np.unique(np.stack([degrees[rows], 0 * rows, layout.lags[rows]]), axis=1)
            if self._count(singles[0], singles[1], singles[2], 0).any():
                return False
        harmless = np.exp(-decay * (delay + 1)) if decay else 1 + 1e-7
        risky = self.hop_gains * split.inner >= harmless
        if self.alone and not risky.any():
            return True
        self._budget.spend(50 * len(split.cyclic))
        chosen = [k for k, c in enumerate(split.cyclic) if not self.alone or risky[c.rows].any()]
        robots = sum(len(split.cyclic[k]) for k in chosen)
        costly = robots > 30 or robots**2 * (self.response.span + delay) > 50_000
        if costly and self._enclosed(chosen, delay):
            return True
        undecided = False
        for k in chosen:
            try:
                if not self._component(k, delay):
                    return False
            except UndecidedError:
                undecided = True
        if undecided:
            raise UndecidedError
        return True

    def _survey(self) -> None:
        """Judge each robot on its own, and find its peak gain."""
        degrees, lags = self.layout.graph.degrees, self.layout.lags
        self._budget.spend(len(degrees))
        self.hop_gains = np.empty(len(degrees))
        """The most by which each robot amplifies a wave that all its neighbours share."""
        self.resonance = peak = 0.0
        """The angle per tick of the greatest such gain."""
        self.alone = True
        """Whether each robot is stable while its neighbours stand still."""
        for lag in np.unique(lags):
            rows: Mask = lags == lag
            tried = np.unique(degrees[rows])
            if len(tried) > _SAMPLES:
                tried = np.geomspace(tried[0], tried[-1], _SAMPLES)
            seen: list[Array] = []
            self.alone &= not self._count(tried, 0 * tried, 0 * tried + lag, 0, seen).any()
            angles = np.union1d(self.response.grid(0, 4), np.abs(np.concatenate(seen)))
            self._budget.spend(len(angles) * (self.response.cost * 4 + len(tried) / 4))
            a, b, c = self.response.at(angles, lag)
            gains = np.array([np.abs(c / (a / d + b)) for d in tried])
            self.hop_gains[rows] = np.interp(degrees[rows], tried, gains.max(axis=1))
            if gains.max() > peak:
                peak, self.resonance = gains.max(), float(angles[gains.max(axis=0).argmax()])

    def _count(
        self,
        own: "Array | Complex",
        heard: "Array | Complex",
        lags: Array,
        delay: float,
        seen: list[Array] | None = None,
    ) -> Ints:
        """Return the number of unstable roots of each mode (d, w, lag), noting the angles used."""
        shared = lags.min() == lags.max()

        def log(which: Ints, angles: Array) -> Complex:
            if seen is not None:
                seen.append(angles.ravel())
            a, b, c = self.response.at(angles, lags[0] if shared else lags[which])
            c *= self.response.late(angles, delay)
            logs: Complex = np.log(a + own[which] * b - heard[which] * c)
            return logs

        real = not (np.any(own.imag) or np.any(heard.imag))
        grid = self.response.grid(delay)
        self._budget.spend(8 * len(grid) * self.response.cost + 5000)
        wound = turns(log, len(own), grid if real else mirrored(grid), self._budget)
        return np.round(-wound * (1 + real)).astype(np.int64)

    def _enclosed(self, chosen: list[int], delay: float) -> bool:
        """Show undirected components stable by the outline of all (x*Dx, x*Wx) with |x| = 1."""
        parts = [self.layout.split.cyclic[k] for k in chosen]
        rows = np.concatenate([part.rows for part in parts])
        lags, degrees = self.layout.lags[rows], self.layout.graph.degrees[rows]
        if np.ptp(lags) or not all(part.symmetric for part in parts):
            return False
        spectra = [self.layout.plain.parts[k] for k in chosen]
        least = min(np.concatenate([s.known, s.outline]).real.min() for s in spectra)
        along = np.unique(np.geomspace(degrees.min(), degrees.max(), 12))
        own, heard = [along, along], [along - least, least - along]
        for d in {along[0], along[-1]}:
            across = np.union1d(
                d - np.geomspace(least, d, 16), np.linspace(least - d, d - least, 16)
            )
            own.append(0 * across + d)
            heard.append(across)
        d, w = np.concatenate(own), np.concatenate(heard)
        return not self._count(d, w, 0 * d + lags[0], delay).any()

    def _component(self, k: int, delay: float) -> bool:
        component = self.layout.split.cyclic[k]
        lags = self.layout.lags[component.rows]
        self._budget.spend(3000)
        modal = None if np.ptp(lags) else self._modal(k, float(lags[0]), delay)
        if modal is None:
            return self._determinant(component, lags, delay)
        values, degree = modal

        def fails(points: Complex) -> bool:
            points = points[points.imag >= 0]
            own, heard = (points, 0 * points) if degree is None else (degree, degree - points)
            own = own + 0 * points
            return bool(
                len(points) and self._count(own, heard, 0 * own.real + lags[0], delay).any()
            )

        if fails(values.known):
            return False
        if fails(values.outline):
            raise UndecidedError
        return True

    def _modal(self, k: int, lag: float, delay: float) -> tuple[Eigenvalues, float | None] | None:
        """Return eigenvalues λ and d such that the modes are (d, d − λ), or (λ, 0) without a d."""
        degrees = self.layout.split.cyclic[k].degrees
        a, b, c = self.response.at(np.geomspace(1e-4, 3.0, 12), lag)
        if not a.any():
            return self.layout.normalized.parts[k], 1.0
        if np.ptp(degrees) <= 1e-14 * degrees[0]:
            return self.layout.plain.parts[k], float(degrees[0])
        if not delay and np.allclose(b, c, rtol=1e-13, atol=0):
            return self.layout.plain.parts[k], None
        return None

    def _determinant(self, component: Component, lags: Array, delay: float) -> bool:
        """Count the roots of det(I − W H), whose poles are those of the robots on their own."""
        size, degrees = len(component), component.degrees
        cost = 4 * self.response.cost + size**2 / 10 + size**3 / 500
        self._budget.require(300 * cost)
        grid = self.response.grid(delay, 1 + size // 6)
        self._budget.require(3 * len(grid) * cost)
        weights = component.dense()

        def log(which: Ints, angles: Array) -> Complex:
            logs = []
            for part in np.array_split(angles.ravel(), angles.size * size**2 // 500_000 + 1):
                a, b, c = self.response.at(part[:, None], lags if np.ptp(lags) else lags[0])
                gains = c * self.response.late(part[:, None], delay) / (a + degrees * b)
                sign, magnitude = np.linalg.slogdet(np.eye(size) - weights * gains[:, None])
                logs.append(magnitude + 1j * np.angle(sign))
            return np.concatenate(logs).reshape(angles.shape)

        poles = 0 if self.alone else self._count(degrees, 0 * degrees, lags, 0).sum()
        return not round(poles - 2 * turns(log, 1, grid, self._budget, cost)[0])
