"""The page of a sweep: each figure over the varied keys."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from statistics import fmean
from typing import Any

from dsr_swarm.analysis.sweep_plan import Plan, typed
from dsr_swarm.analysis.sweep_table import TABLE, Row
from dsr_swarm.core.errors import listing
from dsr_swarm.report.markup import Markup, card, heading, note, row, switch, table, tag, write_page
from dsr_swarm.report.meanings import Meaning, meanings

_ROWS = 50


def write_sweep(folder: Path, plan: Plan, rows: Mapping[int, Row]) -> Path:
    """Write ``report.html`` for the runs that are done, by their numbers, and return its path."""
    keys = {key: typed(values) for key, values in plan.vary.items()} or {"seed": plan.seeds}
    seeds = max(len(plan.seeds), 1) if plan.vary else 1
    groups = defaultdict(list)
    for number, run in rows.items():
        groups[number // seeds].append(run)
    figures, cards = {}, []
    for name, meaning in meanings(_order(plan)).items():
        spreads = [_spread(groups[k], name) for k in range(len(plan) // seeds)]
        if any(spread and spread[0] is not None for spread in spreads):
            figures[name] = spreads
            cards.append(_chart(name, meaning))
    data = {
        "keys": [
            {"name": key, "labels": list(map(_label, values)), "numbers": _numbers(values)}
            for key, values in keys.items()
        ],
        "seeds": seeds,
        "figures": figures,
    }
    controls = tag(
        "div.bar",
        tag("span", id="choices"),
        switch("log-x", "log x"),
        switch("log", "log figures"),
        tag("p.note", id="legend"),
    )
    body = [
        heading("Runs"),
        row(card("How they ended", *_endings(plan, rows))),
        heading("Figures"),
        controls,
        tag("div.row.charts", *cards) if cards else note("No run has finished with figures."),
    ]
    if troubles := list(_troubles(keys, rows)):
        rest = [note(f"{TABLE} has the other runs.")] * (len(troubles) > _ROWS)
        listed = table(["run", "status", "why"], troubles[:_ROWS], "words")
        body += [heading("Errors and warnings"), row(tag("section", listed, *rest))]
    facts = [f"{key}: {len(values)} value{'s' * (len(values) > 1)}" for key, values in keys.items()]
    facts += [f"{seeds} seeds"] * (seeds > 1)
    intro = tag("p", str(plan.scenario.get("description", ""))), note(" · ".join(facts))
    return write_page(folder, f"{plan.name}: a sweep", intro, body, data, ["canvas.js", "sweep.js"])


def _order(plan: Plan) -> int | None:
    """Return the plants' order, if it is plainly the same in every run."""
    plant = plan.scenario.get("plant", {})
    if "robots" in plan.scenario and "plant" in str(plan.scenario["robots"]):
        return None
    varied = any(key.endswith(("plant", "order", "numerator", "denominator")) for key in plan.vary)
    return None if varied else plant.get("order", None if "denominator" in plant else 1)


def _spread(runs: list[Row], name: str) -> list[Any] | None:
    """Return the mean, the least, the greatest, and how many runs have no such figure.

    A run that did not finish has none, since its figures cover only a part.
    """
    values = [run[name] for run in runs if run["status"] == "finished"]
    known = [value for value in values if isinstance(value, int | float)]
    ends = (fmean(known), min(known), max(known)) if known else ()
    spread: list[Any] = [float(f"{value:.6g}") for value in ends] or [None] * 3
    return [*spread, len(runs) - len(known)] if runs else None


def _chart(name: str, meaning: Meaning) -> Markup:
    title = f"{meaning.label[0].upper()}{meaning.label[1:]} ({meaning.unit})"
    canvas = tag("canvas", role="img", aria_label=title, data_figure=name, data_unit=meaning.unit)
    return card(title, note(meaning.text), canvas)


def _endings(plan: Plan, rows: Mapping[int, Row]) -> list[Markup]:
    counts = Counter(run["status"] for _, run in sorted(rows.items()))
    badges = [
        tag(f"span.badge.{'good' if status == 'finished' else 'bad'}", f"{count:,} {status}")
        for status, count in counts.items()
    ]
    if warned := sum(run["status"] == "finished" and bool(_why(run)) for run in rows.values()):
        badges.append(tag("span.badge.warn", f"{warned:,} of the finished with warnings or stops"))
    text = f"{TABLE}, beside this page, has a row for each run."
    if missing := len(plan) - len(rows):
        badges.append(tag("span.badge.warn", f"{missing:,} not run yet"))
        text += " The same command resumes the sweep."
    return [tag("p.badges", *badges), note(text)]


def _troubles(keys: Mapping[str, Any], rows: Mapping[int, Row]) -> Iterator[list[str]]:
    """Yield the runs that have something to say, those that did not finish first."""
    for _, run in sorted(rows.items(), key=lambda it: (it[1]["status"] == "finished", it[0])):
        if why := _why(run):
            shown = (key for key in {**keys, "seed": None} if key in keys or run[key] is not None)
            yield [", ".join(f"{key}={_label(run[key])}" for key in shown), run["status"], why]


def _why(run: Row) -> str:
    stopped = [f"stopped: {listing(run['stopped'])}"] if run["stopped"] else []
    return str(run["error"] or "; ".join([*stopped, *(run["warnings"] or ())]))


def _label(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.10g}"
    return value if isinstance(value, str) else json.dumps(value).replace('"', "")


def _numbers(values: list[Any]) -> list[float] | None:
    return values if all(type(value) in (int, float) for value in values) else None
