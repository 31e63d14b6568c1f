"""The roots of the continuous delay equation.

An eigenvalue g of G = diag(scale) K has the characteristic function Σ_m p_m(s) e^(−msτ). Its
coefficients are kept as ``[eigenvalue, m, power of s]``; the highest power is s^n in p_0 alone.
"""

import math

import numpy as np
from scipy.special import wrightomega

from dsr_swarm.analysis.components import partition
from dsr_swarm.analysis.spectrum import Complex, spectrum
from dsr_swarm.analysis.winding import Budget, UndecidedError, frequencies, mirrored, turns
from dsr_swarm.core.arrays import Array, Ints, Mask
from dsr_swarm.core.laws import Law
from dsr_swarm.scenario.scenario import Scenario


def characteristic_roots(scenario: Scenario, count: int) -> Complex:
    """Return about ``count`` rightmost roots for each distinct eigenvalue, and their conjugates.

    They are in 1/s, the rightmost first. A component too large for its whole spectrum gives those
    of its extreme eigenvalues.

    >>> from dsr_swarm import load
    >>> round(float(characteristic_roots(load("first_order_dsr"), 5)[0].real), 3)
    -0.521
    """
    graph, law = scenario.swarm.graph, scenario.swarm.law
    values = spectrum(partition(graph), law.scale(graph.degrees)).known
    modes = Modes(law, values)
    found = [np.zeros(0, dtype=complex)]
    for value, roots in zip(values, modes.roots(count), strict=True):
        roots = roots[np.isfinite(roots)]
        roots = roots[np.argsort(-roots.real)]
        roots = roots[roots.real >= roots[:count].real.min(initial=np.inf) - 1e-9]
        found += [roots, roots.conj()] if value.imag else [roots]
    every = np.concatenate(found)
    return every[np.argsort(-every.real, kind="stable")]


class Modes:
    """A law's characteristic functions for some eigenvalues of G."""

    def __init__(self, law: Law, values: Complex) -> None:
        equation = law.equation()
        self._delay, self._alpha = equation.delay, law.gains.alpha
        taps, size = equation.local.shape
        matrix = np.zeros((size, size, taps, 2))  # sI − Σ_m A_m e^(−msτ), as polynomials
        matrix[..., 0] = -equation.dynamics.transpose(1, 2, 0)
        matrix[range(size), range(size), 0, 1] = 1.0
        matrix[law.order - 1, :, :, 0] -= equation.local.T
        free = _determinant(matrix)
        matrix[law.order - 1] = equation.coupled.T[..., None] * [1.0, 0.0]
        coupled = _determinant(matrix)
        used = np.flatnonzero(free.any(axis=1) | coupled.any(axis=1))[-1] + 1
        self._terms = free[:used] + values[:, None, None] * coupled[:used]
        self.lambert = self._terms.shape[1:] == (2, 2)
        """Whether each mode is s = a + b e^(−sτ), whose roots the Lambert W function gives."""
        self._explicit = self.lambert or used == 1

    def roots(self, count: int) -> list[Complex]:
        """Return at least the ``count`` rightmost roots of each mode, where it has so many."""
        if self.lambert:
            return list(self._lambert(count // 2 + 1))
        if self._explicit:
            return [np.roots(terms[0, ::-1]) + 0j for terms in self._terms]
        return [self._newton(terms, count) for terms in self._terms]

    def stable(self, budget: Budget) -> bool:
        """Return whether every root has a negative real part."""
        if self._explicit:
            return self.rightmost(budget) < 0
        return not self._beyond(self._terms, 0.0, budget).any()

    def rightmost(self, budget: Budget) -> float:
        """Return the greatest real part of a root, in 1/s; by bisection, to a millionth of it."""
        if self._explicit:
            return float(np.nanmax(np.real(self.roots(1))))
        left, edge = self._terms, -math.inf
        while len(left):  # a few modes set a line, and only those with a root beyond it remain
            few = np.unique(np.linspace(0, len(left) - 1, 4).astype(int))
            edge = self._bisect(left[few], budget)
            left = np.delete(left, few, axis=0)
            if len(left):
                try:
                    left = left[self._beyond(left, edge + 1e-5 * abs(edge), budget)]
                except UndecidedError:  # they share a multiple root
                    left = left[self._beyond(left, edge + 1e-2 * abs(edge), budget)]
        return edge

    def _bisect(self, terms: Complex, budget: Budget) -> float:
        low, high = -math.inf, math.inf
        line, first = 0.0, min(self._alpha, 1 / self._delay) / 61.3
        while not high - low <= 1e-6 * max(abs(line), 1e-6 * first):
            try:
                beyond = self._beyond(terms, line, budget)
            except UndecidedError:  # rounding blurs a multiple root
                if high - low < 1e-2 * abs(line):
                    return line
                if not line or budget.left < 1e5:
                    raise
                beyond = self._beyond(terms, line := 0.997 * line, budget)
            if beyond.any():
                low, terms = line, terms[beyond]
            else:
                high = line
            if math.isinf(high - low):
                line = 2 * line + (first if beyond.any() else -first)
            else:
                line = (low + high) / 2
        return line

    def _beyond(self, terms: Complex, line: float, budget: Budget) -> Mask:
        """Return which modes have a root whose real part exceeds ``line``."""
        taps, degree = terms.shape[1], terms.shape[2] - 1
        if -line * self._delay * taps > 200:
            raise UndecidedError
        weights = np.exp(-line * self._delay * np.arange(taps))
        sizes = (weights @ np.abs(terms)).max(axis=0)[:-1]
        far = 100 * degree * max(abs(line), *sizes ** (1 / np.arange(degree, 0, -1)))
        near = 1e-7 * min(self._alpha, 1 / self._delay)
        coarse = frequencies(near, far, 0.0, 0.0)
        powers = (line + 1j * mirrored(coarse)) ** np.arange(degree + 1)[:, None]
        budget.spend(len(terms) * len(coarse) + 5000)
        parts = np.abs(terms @ powers) * weights[:, None]
        rippled = (parts[:, 1:].sum(axis=1) > 0.4 * parts[:, 0]).any(axis=0)
        ripple = 1.5 * np.abs(mirrored(coarse)[rippled]).max(initial=0.0)
        grid = mirrored(frequencies(near, far, ripple, self._delay * (taps - 1)))

        def log(which: Ints, omega: Array) -> Complex:
            return np.log(_evaluate(terms[which], line + 1j * omega, self._delay))

        wound = turns(log, len(terms), grid, budget, 1 + taps * degree / 10)
        return np.asarray(degree / 2 - wound > 0.5)

    def _lambert(self, branches: int) -> Complex:
        """s = a + W_k(bτ e^(−aτ))/τ, through the logarithm of the argument, which overflows."""
        tau, a, b = self._delay, -self._terms[:, :1, 0], -self._terms[:, 1:, 0]
        with np.errstate(all="ignore"):
            gain = np.log(b * tau + 0j)
            principal = -np.round((gain - a * tau).imag / (2 * np.pi))
            gain = gain + 2j * np.pi * (principal + np.arange(-branches, branches + 1))
            w = wrightomega(gain - a * tau)
            roots: Complex = np.where(np.abs(w) > 1, (gain - np.log(w)) / tau, a + w / tau)
        plain = b[:, 0] == 0
        roots[plain] = np.nan
        roots[plain, 0] = a[plain, 0]
        return roots

    def _newton(self, terms: Complex, count: int) -> Complex:
        """Find roots by Newton's method from those of p(s, e^(−sτ)) with the exponential frozen."""
        tau = self._delay
        ladder = 1j * np.pi / (4 * tau) * np.arange(-4 * count - 16, 4 * count + 17)
        seeds = [ladder - depth / tau for depth in (-1, 0, 2, 5, 10)]
        for factor in (1.0, *np.exp(0.25j * np.pi * np.arange(8) + 0.1)):
            seeds.append(np.roots((factor ** np.arange(len(terms)) @ terms)[::-1]))
        s = np.concatenate(seeds)
        slope = -tau * np.arange(len(terms))[:, None] * terms
        slope[:, :-1] += terms[:, 1:] * np.arange(1, terms.shape[1])
        with np.errstate(all="ignore"):
            for _ in range(100):
                step = _evaluate(terms, s, tau) / _evaluate(slope, s, tau)
                s = s - np.where(np.isfinite(step), step, 0)
            late = np.exp(-tau * s.real * np.arange(len(terms))[:, None])
            sizes = np.abs(terms) @ np.abs(s) ** np.arange(terms.shape[1])[:, None]
            rounding = 4e-16 * (sizes * late).sum(axis=0) * (1 + tau * np.abs(s))
            s = s[np.abs(_evaluate(terms, s, tau)) < 8 * rounding]
        close = np.abs(s - s[:, None]) < 1e-3 * np.abs(s)
        roots: Complex = s[~np.tril(close, -1).any(axis=1)]
        return roots


def _evaluate(terms: Complex, s: Complex, delay: float) -> Complex:
    """Return Σ terms[..., m, k] sᵏ e^(−ms delay)."""
    late, total = np.exp(-s * delay), np.zeros_like(s)
    for m in reversed(range(terms.shape[-2])):
        part = terms[..., m, -1]
        for k in reversed(range(terms.shape[-1] - 1)):
            part = part * s + terms[..., m, k]
        total = total * late + part
    return total


def _determinant(matrix: Array) -> Array:
    """Expand the determinant of a sparse matrix whose entries are polynomials in two variables."""
    size, taps = len(matrix), matrix.shape[2]
    if not size:
        return np.ones((1, 1))
    total = np.zeros((size * (taps - 1) + 1, size + 1))
    for column in np.flatnonzero(matrix[0].any(axis=(1, 2))):
        minor = _determinant(np.delete(matrix[1:], column, axis=1))
        for m, k in np.argwhere(matrix[0, column]):
            total[m : m + len(minor), k : k + size] += (
                (-1) ** column * matrix[0, column, m, k] * minor
            )
    return total
