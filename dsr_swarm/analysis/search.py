"""The search of ``tune`` over the gains besides α."""

import math
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

from dsr_swarm.analysis.candidates import PREDICTED, Bench, Candidate
from dsr_swarm.analysis.growth import gentle_predict
from dsr_swarm.core.laws import BUILT_IN
from dsr_swarm.core.timing import SECOND

Shape: TypeAlias = dict[str, Any]
"""A ``law`` section without α."""

WORK = 2e10
"""The budget of a search, in the units of ``tick_cost``."""

_GAINS = ("predict", "tau", "beta", "omega")

_PREDICT, _OUTWARD = 1.1, 1.5
"""How many times more cohesive a swarm must become to be worth these."""

_TIE = 0.1
"""With frames, the error may be mostly what no law changes, so this power of Δ counts too."""


class Search:
    """A pattern search on a logarithmic scale, from a few seeds for each law."""

    def __init__(self, benches: list[Bench], progress: Callable[[float], None]) -> None:
        self.benches, self._progress = benches, progress
        self.cut = False
        """Whether the budget ended any part of the search."""
        self._tried: dict[tuple[Bench, str], Candidate | None] = {}

    def run(self) -> list[Candidate]:
        """Return the candidates that settled on time, the best first.

        ``dsr_local`` decides between the graphs, and the other laws are tried on that one.
        """
        share = 0.6 / len(self.benches)
        for k, bench in enumerate(self.benches):
            plain = self._explore(bench, "dsr_local", (k + 0.4) * share)
            if not bench.layout.cyclic_links.all():
                self._explore(bench, PREDICTED, (k + 1) * share, plain)
        bench = next((c.bench for c in self._ranked()), self.benches[0])
        self._explore(bench, "consensus", 0.7)
        if bench.own["kind"] not in BUILT_IN:
            self._explore(bench, bench.own["kind"], math.inf)
        self._explore(bench, "dsr", 1.0)
        return self._ranked()

    def _ranked(self) -> list[Candidate]:
        found = (c for c in self._tried.values() if c and c.run.status == "finished")
        return sorted(found, key=score)

    def _explore(
        self, bench: Bench, name: str, share: float, near: Candidate | None = None
    ) -> Candidate | None:
        """Return the best of one law that is found before a ``share`` of the budget is used."""
        best: Candidate | None = None

        def improves(shape: Shape) -> bool:
            nonlocal best
            shape = _tidy(bench, shape)
            if (key := (bench, repr(shape))) in self._tried:
                return False
            if self._done() > share:
                self.cut = True
                return False
            known = best or near
            alpha = known.law["alpha"] if known else _first_alpha(bench, name)
            found = self._tried[key] = bench.match(shape, alpha)
            self._progress(min(self._done(), 1.0))
            excess, flaws, spread = score(found)
            better = (excess, flaws, 1.01 * spread) < score(best)
            best = found if better else best
            return better

        for seed in _seeds(bench, name, near):
            if not improves(seed) and name != "dsr" and score(best)[:2] == (1, 0):
                break  # each later seed is gentler, and so less cohesive
        finer = (1.18, 1.08) if name == PREDICTED and bench.limit < math.inf else ()
        for factor in (2.0, 1.4, *finer):
            keys = ("predict",) if factor in finer else _GAINS
            for _ in range(12):
                if best is None or not any(map(improves, _neighbours(best.law, keys, factor))):
                    break
        return best

    def _done(self) -> float:
        return sum(bench.work for bench in self.benches) / WORK


def score(candidate: Candidate | None) -> tuple[float, float, float]:
    """Return the excess over the input limit, the flaws and the lack of cohesion."""
    if candidate is None or candidate.run.status != "finished":
        return math.inf, math.inf, math.inf
    price = _PREDICT ** (candidate.name == PREDICTED) * _OUTWARD**candidate.bench.outward
    if candidate.bench.scenario.swarm.formation is not None and not candidate.bench.stepped:
        price *= (candidate.step.deviation or 1.0) ** _TIE
    excess = max(candidate.peak / candidate.bench.limit, 1.0)
    return excess, candidate.flaws, price * (candidate.spread or 0.0)


def _first_alpha(bench: Bench, name: str) -> float:
    if name == bench.own["kind"] and name not in BUILT_IN:
        return float(bench.own["alpha"])
    if name != "consensus":
        return bench.ideal_alpha * 1.01
    return float(bench.ideal_alpha / _least(bench) ** (1 / bench.scenario.swarm.law.order))


def _least(bench: Bench) -> float:
    return float(bench.layout.plain.enclosure.real.min())


def _seeds(bench: Bench, name: str, near: Candidate | None) -> Iterator[Shape]:
    time, alpha = bench.settling_time, bench.ideal_alpha
    if name == "dsr_local":
        taus = (_tidy(bench, {"tau": k * time})["tau"] for k in (0, 1 / 300, 1 / 75, 1 / 20))
        yield from ({"kind": name, "tau": tau} for tau in dict.fromkeys(taus))
    elif name == PREDICTED:
        plain = near.law if near else _tidy(bench, {"kind": "dsr_local", "tau": 0, "alpha": alpha})
        if not plain["alpha"] * bench.scenario.swarm.period < SECOND:
            return
        predict = gentle_predict(bench.scenario.replace({"law": plain}).swarm)
        shape = {"kind": "dsr_local", "tau": plain["tau"]}
        shape |= {key: bench.own[key] for key in ("lag",) if key in bench.own}
        yield from ({**shape, "predict": k * predict} for k in (1, 3))
    elif name == "dsr":
        for tau, omega in ((1 / 300, None), (1 / 50, None), (1 / 300, 8), (1 / 50, 2)):
            for beta in (1.05, 2):
                shape = {"kind": name, "beta": beta / _least(bench), "tau": tau * time}
                yield shape if omega is None else {**shape, "omega": omega * alpha}
    elif name == "consensus":
        yield {"kind": name}
    else:
        yield {key: value for key, value in bench.own.items() if key != "alpha"}


def _tidy(bench: Bench, shape: Shape) -> Shape:
    """Round the gains that are searched, and τ to whole ticks."""
    tidy = {k: float(f"{v:.3g}") if k in _GAINS else v for k, v in shape.items()}
    tick = bench.scenario.swarm.period / SECOND
    if "tau" in shape:
        tidy["tau"] = round(max(round(min(shape["tau"], bench.settling_time) / tick), 1) * tick, 9)
    if "predict" in shape:  # below a tick it filters nothing
        tidy["predict"] = max(tidy["predict"], round(tick, 9))
    return tidy


def _neighbours(law: dict[str, Any], keys: tuple[str, ...], factor: float) -> Iterator[Shape]:
    shape = {key: value for key, value in law.items() if key != "alpha"}
    for key in keys:
        if key in shape:
            yield {**shape, key: shape[key] / factor}
            yield {**shape, key: shape[key] * factor}
