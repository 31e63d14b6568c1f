"""Saying what is wrong with a scenario: the file, the line, the field and the remedy."""

import difflib
from collections.abc import Iterable
from typing import TypeAlias

from dsr_swarm.core.errors import InputError, listing

Field: TypeAlias = tuple[str | int, ...]
"""The keys and list indices that lead to a value."""


class FieldError(InputError):
    """A fault in one field. Loading adds the file and the line."""

    def __init__(self, field: Field, problem: str) -> None:
        steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in field)
        label = "".join(steps).removeprefix(".")
        super().__init__(f"{label}: {problem}" if label else problem)
        self.field = field


def suggestion(word: object, choices: Iterable[str]) -> str:
    """Return the remedy for a word that is none of the choices."""
    options = list(choices)
    folded = {option.casefold(): option for option in options[:10_000]}
    close = difflib.get_close_matches(str(word).casefold()[:100], folded, n=1)
    guess = f"did you mean {folded[close[0]]!r}? The" if close else "the"
    return f"{guess} choices are {listing(options, 20)}"


def quoted(value: object) -> str:
    """Show a value in a message, cut short if it is long."""
    if isinstance(value, dict):
        return "a mapping"
    text = repr(value[:8] if isinstance(value, list) else value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def figure(number: float) -> str:
    """Show a number in a message, a whole one in all its digits.

    >>> figure(1e6), figure(0.001)
    ('1,000,000', '0.001')
    """
    return f"{number:,.0f}" if abs(number) < 1e16 and number == int(number) else f"{number:.12g}"
