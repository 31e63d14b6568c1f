"""What each choice of ``tune`` buys and costs, from a run without it."""

from dsr_swarm.analysis.candidates import Bench, Candidate
from dsr_swarm.analysis.cuts import critical_robots
from dsr_swarm.analysis.verdict import Verdict
from dsr_swarm.core.timing import SECOND


def costs(chosen: Candidate, verdict: Verdict, given: Bench, duration: float) -> dict[str, str]:
    """Return a sentence for each of prediction, a longer τ and outward links that was chosen."""
    law, bench, found = chosen.law, chosen.bench, {}
    if "predict" in law:
        plain = bench.in_full({**law, "predict": None}, duration)
        found["law.predict"] = f"{_spreads(chosen, plain)}; it costs {_inputs(chosen, plain)}"
        if verdict.growth:
            grown = f"noise and quick changes grow up to {verdict.growth:.3g} times"
            found["law.predict"] += f", and {grown}"
    tick = bench.scenario.swarm.period / SECOND
    if law.get("tau", 0) > 1.5 * tick:
        short = bench.in_full({**law, "tau": tick}, duration)
        found["law.tau"] = (
            f"against one tick, it gives {_inputs(chosen, short)} and {_spreads(chosen, short)};"
            f" it costs {(law['tau'] - tick) / 2:.3g} s more lag at each hop"
        )
    if bench is not given:
        before, after = given.layout.graph, bench.layout.graph
        now, then = len(verdict.critical_robots), len(critical_robots(before))
        found["graph.outward"] = (
            f"{_spreads(chosen, given.in_full(law, duration))}; it costs"
            f" {len(before.senders) - len(after.senders):,} of the {len(before.senders):,} links,"
            f" and {now:,} robots would cut others off by failing,"
            f" {'as before' if now == then else f'in place of {then:,}'}"
        )
    return found


def _spreads(chosen: Candidate, other: Candidate) -> str:
    what = "Δ" if chosen.bench.stepped else "an RMS formation error of"
    if other.run.status == "diverged" or other.spread is None:
        fate = "diverges" if other.run.status == "diverged" else "does not settle in the run"
        return f"{what} {chosen.spread:.3g} in place of a swarm that {fate}"
    return f"{what} {chosen.spread:.3g} in place of {other.spread:.3g}"


def _inputs(chosen: Candidate, other: Candidate) -> str:
    return f"a peak input of {chosen.run.max_input:.3g} in place of {other.run.max_input:.3g}"
