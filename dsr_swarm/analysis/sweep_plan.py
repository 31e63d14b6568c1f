"""Which runs a sweep is made of."""

import itertools
import json
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np

from dsr_swarm.analysis.sweep_laws import OwnLaws
from dsr_swarm.core.errors import InputError
from dsr_swarm.core.version import VERSION
from dsr_swarm.scenario.document import parse
from dsr_swarm.scenario.problems import quoted
from dsr_swarm.scenario.scenario import Scenario, swarm_of

RUNS = 200_000
"""The most runs in one sweep."""

SEED = "network.seed"

Recipe: TypeAlias = Callable[[Mapping[str, Any]], Scenario]
"""Gives a run's scenario from its settings, and can be sent to a worker."""


@dataclass(frozen=True)
class Plan:
    """A scenario as plain data, the values of each varied key, and any seeds.

    Runs are numbered with the seed changing fastest, and the first key slowest.
    """

    name: str
    scenario: dict[str, Any]
    vary: dict[str, list[Any]]
    seeds: list[int]
    code: str = ""
    """The fingerprint of any laws of the user's own."""
    version: str = VERSION

    @classmethod
    def of(cls, scenario: Scenario, vary: Mapping[str, Iterable[Any]], seeds: int | None) -> "Plan":
        """Check what a caller asks for."""
        first = swarm_of(scenario).network.seed
        if not (isinstance(vary, Mapping) and all(isinstance(key, str) for key in vary)):
            raise InputError("vary must map dotted keys to values, such as {'law.alpha': [1, 2]}")
        count = 0 if seeds is None else whole("seeds", seeds)
        if not vary and not count:
            raise InputError("there is nothing to sweep; vary a key, or ask for seeds")
        if count and SEED in vary:
            raise InputError(f"seeds sets {SEED}, which is varied too; leave one of them out")
        values = {key: _values(key, given) for key, given in vary.items()}
        if math.prod(map(len, values.values())) * max(count, 1) > RUNS:
            raise InputError(f"the sweep is over the limit of {RUNS:,} runs; split it")
        plan = cls(scenario.name, scenario.to_dict(), values, list(range(first, first + count)))
        return replace(plan, code=plan.own_laws().fingerprint())

    def __len__(self) -> int:
        return math.prod(map(len, self.vary.values())) * max(len(self.seeds), 1)

    def combinations(self) -> Iterator[dict[str, Any]]:
        """Yield every combination of the varied keys."""
        for values in itertools.product(*self.vary.values()):
            yield dict(zip(self.vary, values, strict=True))

    def runs(self) -> Iterator[dict[str, Any]]:
        """Yield the settings of every run."""
        for settings in self.combinations():
            yield from [{**settings, SEED: seed} for seed in self.seeds] or [settings]

    def own_laws(self) -> OwnLaws:
        """Return the laws of the user's own that its runs may use."""
        return OwnLaws.named_in([self.scenario["law"], self.vary])

    def require_a_valid_run(self, make: Recipe) -> None:
        """Refuse a sweep of which every row would be invalid, as from a misspelt key."""
        problem = None
        for settings in self.combinations():
            try:
                make(settings)
            except InputError as error:
                problem = problem or error
            else:
                return
        raise InputError(f"no combination is valid; the first gives: {problem}")


def whole(name: str, value: Any) -> int:
    """Return a count that a caller gave."""
    if not isinstance(value, Integral) or int(value) < 1:
        raise InputError(f"{name} needs a whole number from 1, not {quoted(value)}")
    return int(value)


def parse_vary(assignments: Iterable[str]) -> dict[str, list[Any]]:
    """Read ``KEY=A,B,C`` texts. Each value is YAML, as for ``--set``.

    >>> parse_vary(["source.to=[1,2],[3,4]", "law.tau=null,0.1"])
    {'source.to': [['1', '2'], ['3', '4']], 'law.tau': [None, '0.1']}
    """
    vary: dict[str, list[Any]] = {}
    for assignment in assignments:
        key, _, text = (part.strip() for part in assignment.partition("="))
        if not key or not text:
            example = "write KEY=A,B,C, such as law.alpha=0.5,1,2"
            raise InputError(f"--vary {quoted(assignment)}: {example}")
        if key in vary:
            raise InputError(f"--vary {key} is given twice; list its values once, with commas")
        values = parse(f"[{text}]", f"--vary {key}").data
        vary[key] = [None if value in ("null", "~") else value for value in values]
    return vary


def typed(value: Any) -> Any:
    """Return a value with the numbers and truth values in it read from their text.

    >>> typed(["0.5", "true", "010", {"kind": "line", "robots": "4"}])
    [0.5, True, '010', {'kind': 'line', 'robots': 4}]
    """
    if isinstance(value, list):
        return [typed(item) for item in value]
    if isinstance(value, dict):
        return {key: typed(item) for key, item in value.items()}
    try:
        number = json.loads(value)
        return number if isinstance(number, int | float) and math.isfinite(number) else value
    except (TypeError, ValueError, OverflowError):
        return value


def _values(key: str, given: Any) -> list[Any]:
    if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
        raise InputError(f"{key}: needs a list of values to try, not {quoted(given)}")
    try:
        some = list(itertools.islice(given, RUNS + 1))
        values: list[Any] = json.loads(json.dumps(some, default=_plain, allow_nan=False))
    except (TypeError, ValueError):
        raise InputError(f"{key}: a value is no finite number, text, list or mapping") from None
    if not values:
        raise InputError(f"{key}: has no values to try; give at least one")
    seen = set()
    for value in map(typed, values):
        if (mark := json.dumps(value) if isinstance(value, list | dict) else value) in seen:
            raise InputError(f"{key}: {quoted(value)} is listed twice; keep one")
        seen.add(mark)
    return values


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else os.fspath(value)
