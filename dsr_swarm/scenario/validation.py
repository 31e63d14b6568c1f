"""From pydantic's findings to one plain sentence."""

from collections.abc import Callable
from typing import Any, TypeVar

from pydantic import ValidationError

from dsr_swarm.core.laws.blame import CodeError
from dsr_swarm.scenario.fields import UnknownKeyError
from dsr_swarm.scenario.problems import FieldError, quoted

T = TypeVar("T")

_WANTED = {
    "model_type": "must be a mapping of keys to values",
    "dict_type": "must be a mapping of names to values",
    "list_type": "must be a list, such as [a, b]",
    "string_type": "must be text",
    "bool_type": "must be true or false",
    "bool_parsing": "must be true or false",
}


def validated(validate: Callable[[Any], T], data: Any) -> T:
    """Run a pydantic validator, raising a :class:`FieldError` for the first thing it finds."""
    try:
        return validate(data)
    except ValidationError as error:
        finding = error.errors(include_url=False)[0]
    field = tuple(step for step in finding["loc"] if step != "[key]")
    kind, context = finding["type"], finding.get("ctx", {})
    cause = context.get("error")
    if isinstance(cause, CodeError):
        raise cause
    if isinstance(cause, UnknownKeyError):
        raise FieldError((*field, cause.key), str(cause))
    if cause is not None:
        raise FieldError(field, str(cause))
    if kind == "missing":
        raise FieldError(field, "is missing; add it (`dsr-swarm new` writes an example)")
    if kind == "too_short":
        raise FieldError(field, f"needs at least {context['min_length']} entries; add some")
    if kind == "too_long":
        raise FieldError(field, f"takes at most {context['max_length']} entries; remove some")
    raise FieldError(field, f"{_WANTED.get(kind, finding['msg'])}, not {quoted(finding['input'])}")
