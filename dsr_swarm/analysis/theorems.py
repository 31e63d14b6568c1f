"""The sufficient conditions of Devasia's paper for the law ``dsr`` in continuous time.

Each takes the eigenvalues λ of K, or a range that holds them, and assumes β > 1/min Re λ.
"""

import math
from dataclasses import dataclass

import numpy as np

from dsr_swarm.analysis.spectrum import Complex, Range, Spectrum
from dsr_swarm.core.laws.dsr import Dsr


@dataclass(frozen=True)
class Condition:
    """A theorem's inequality ``value`` < ``limit``, both None where it does not apply."""

    name: str
    holds: bool
    statement: str
    value: float | None = None
    limit: float | None = None


def conditions(law: Dsr, spectrum: Spectrum) -> list[Condition]:
    """Return every condition that is stated for the law's order and filter."""
    values, found = spectrum.enclosure, []
    least = float(values.real.min())
    ready = _compare("Assumption 2", "1/min Re λ", 1 / least, "β", law.beta)
    if not ready.holds:
        return [ready]
    if law.order == 1 and law.gains.omega is None:
        real = not values.imag.any()
        wording = "are real, so any α and τ will do" if real else "are not known to be real"
        found = [theorem_1(law, values), Condition("Corollary 2", real, f"the λ {wording}")]
    scaled = law.beta * values
    top = np.abs(scaled) if law.order > 1 else scaled.real
    epsilon = float((top / np.abs(1 - scaled)).min())
    return [
        ready,
        *found,
        *range_conditions(law, spectrum.range),
        _theorem_2("Theorem 2 by eigenvalues", law, epsilon),
    ]


def theorem_1(law: Dsr, values: Complex) -> Condition:
    """|βλ − 1| − (β Re λ − 1) < ατ β Re λ for every λ; here divided by β Re λ."""
    scaled = law.beta * values
    excess = (np.abs(scaled - 1) - (scaled.real - 1)) / scaled.real
    left = "max (|βλ − 1| − Re βλ + 1)/Re βλ"
    return _compare("Theorem 1", left, float(excess.max()), "ατ", law.gains.alpha * law.tau)


def range_conditions(law: Dsr, bounds: Range, where: str = "") -> list[Condition]:
    """Return Corollary 1 and Theorem 2 for every graph whose eigenvalues lie within ``bounds``."""
    turn = complex(math.cos(bounds.phase), math.sin(bounds.phase))
    near, far = law.beta * bounds.least * turn - 1, law.beta * bounds.greatest * turn - 1
    corollary, theorem = f"Corollary 1{where}", f"Theorem 2 by ranges{where}"
    short = _compare("", "1/(least |λ| cos φ)", 1 / (bounds.least * turn.real), "β", law.beta)
    found = []
    if law.order == 1 and law.gains.omega is None:
        if short.holds:
            value = (abs(far) + 1) / (abs(far) * near.real / abs(near) + 1) - 1
            left = "(ρ + 1)/(ρ cos ψ + 1) − 1"
            found.append(_compare(corollary, left, value, "ατ", law.gains.alpha * law.tau))
        else:
            found.append(Condition(corollary, False, short.statement))
    if where and not short.holds:  # without the eigenvalues, only this shows Assumption 2
        return [*found, Condition(theorem, False, short.statement)]
    top = bounds.greatest if law.order > 1 else bounds.least * turn.real
    return [*found, _theorem_2(theorem, law, law.beta * top / abs(far))]


def _theorem_2(name: str, law: Dsr, epsilon: float) -> Condition:
    """sup |f(jω)(1 − e^(−jωτ))| < ε^(1/r) ατ. The supremum lies below ωτ = π."""
    peak = 2.0
    if law.gains.omega is not None:
        corner = law.gains.omega * law.tau
        angles = np.geomspace(min(corner, 1.0) / 2, np.pi, 20_000)
        peak = float((2 * np.sin(angles / 2) * corner / np.hypot(angles, corner)).max())
    limit = epsilon ** (1 / law.order) * law.gains.alpha * law.tau
    return _compare(name, "sup |f (1 − e^(−τs))|", peak, "ε^(1/r) ατ", limit)


def _compare(name: str, left: str, value: float, right: str, limit: float) -> Condition:
    holds = value < limit * (1 - 1e-12)
    statement = f"{left} = {value:.4g} is {'' if holds else 'not '}below {right} = {limit:.4g}"
    return Condition(name, holds, statement, value, limit)
