"""Laws in words: their gains, and how a comparison has matched them."""

from dsr_swarm.analysis.compare import Comparison, Entry
from dsr_swarm.analysis.matcher import UNMATCHED, UNSTABLE
from dsr_swarm.report.markup import Markup, card, heading, note, row, table, tag
from dsr_swarm.scenario.scenario import Scenario

_GAINS = {
    "alpha": "α {:.4g}/s",
    "beta": "β {:.4g}",
    "tau": "τ {:.4g} s",
    "omega": "Ω {:.4g}/s",
    "predict": "predict {:.4g} s",
    "lag": "lag {:.4g} s",
}
_LAWS = {
    "consensus": "Each robot steers towards its neighbours. It is the usual method.",
    "dsr": "The paper's law: each robot also reinforces what it and its neighbours just did.",
    "dsr_local": "Each robot infers from its neighbours' motion where they are going.",
    "dsr_local+predict": "The same, leading by the age of what it hears.",
    "ideal": "Every robot hears the source itself. It needs a broadcast, and is only a yardstick.",
}
_LOOKS = {UNMATCHED: ".warn", UNSTABLE: ".bad"}


def gains(scenario: Scenario | None) -> str:
    """Return the law with the gains that it uses."""
    if scenario is None:
        return "law unknown"
    given, law = scenario.spec.law.model_dump(exclude_none=True), scenario.swarm.law
    kind = given.pop("kind")
    used = {"beta": "beta" in law.requires, "tau": law.memory, "omega": law.filter_poles}
    forms = {key: _GAINS.get(key, key + " {}") for key in given if used.get(key, True)}
    return " · ".join([kind, *(form.format(given[key]) for key, form in forms.items())])


def laws(comparison: Comparison) -> list[Markup]:
    """Return the part of the page that says what was compared, and on what terms."""
    terms = (
        "A quicker swarm always has a smaller Δ, so laws can be ranked only at one speed. A law is"
        " matched when its gain α is set so that it settles a step in"
        f" {comparison.settling_time:.4g} s, within 2%. The scenario's own law sets that time if it"
        " can, and keeps its gains. An unmatched law cannot reach it, and is shown at its best"
        " stable gain, so its figures are not like for like. An unstable law diverges."
    )
    rows = (_law(name, entry) for name, entry in comparison.laws.items())
    listed = table(["law", "gains", "a step settles in", "outcome"], rows, "words")
    return [heading("The laws"), row(card("What “matched” means", tag("p", terms), listed))]


def _law(name: str, entry: Entry) -> list[str]:
    badge = tag("span.badge" + _LOOKS.get(entry.outcome, ".good"), entry.outcome)
    return [
        tag("div", tag("b", name), note(_LAWS.get(name, "A law of your own."))),
        tag("div.whole", *(tag("div", gain) for gain in gains(entry.scenario).split(" · ")[1:])),
        "not settled" if entry.settling_time is None else f"{entry.settling_time:.4g} s",
        tag("div", badge, note(entry.reason or "")),
    ]
