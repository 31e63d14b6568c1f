"""The kinds of value that a scenario holds."""

import numbers
import unicodedata
from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from dsr_swarm.scenario import limits
from dsr_swarm.scenario.problems import figure, quoted, suggestion


class Section(BaseModel):
    """A mapping with fixed keys. A key without a value counts as left out."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        for key in data:
            if key not in cls.model_fields:
                raise UnknownKeyError(str(key), cls.model_fields)
        return {key: value for key, value in data.items() if value is not None}


class UnknownKeyError(ValueError):
    """A key that its section does not have."""

    def __init__(self, key: str, known: Iterable[str]) -> None:
        remedy = suggestion(key, known)
        if key.isdigit():
            remedy = "if it is the rest of a number, write a decimal point, not a comma"
        elif ":" in key or "=" in key:
            remedy = "write a colon and a space between a key and its value"
        super().__init__(f"is not a known key; {remedy}")
        self.key = key[: limits.NAME_LENGTH]


def _number(value: Any) -> float:
    try:
        if isinstance(value, bool):
            raise TypeError
        number = float(value.replace("\u2212", "-") if isinstance(value, str) else value)
    except (TypeError, ValueError, OverflowError):
        remedy = "write it in digits"
        if isinstance(value, str) and "," in value:
            remedy = "write a decimal point, not a comma, and put a list in brackets: [1, 2]"
        raise ValueError(f"{quoted(value)} is not a finite number; {remedy}") from None
    if not abs(number) <= limits.MAGNITUDE:
        raise ValueError(
            f"must be finite, and at most {figure(limits.MAGNITUDE)} in size, not {figure(number)}"
        )
    return number


def _positive(value: float) -> float:
    if value <= 0:
        raise ValueError(f"must be positive, not {value:g}")
    if value < 1 / limits.MAGNITUDE:
        raise ValueError(f"must be at least {1 / limits.MAGNITUDE:g}, not {value:g}")
    return value


def _whole(value: Any) -> int:
    number = _number(value)
    if not number.is_integer():
        raise ValueError(f"must be a whole number, not {number:g}")
    return int(number)


def _name(value: Any) -> str:
    if not isinstance(value, str | numbers.Integral) or isinstance(value, bool):
        raise ValueError(f"a name must be text or a whole number, not {quoted(value)}")
    name = unicodedata.normalize("NFC", str(value).strip())
    if not 0 < len(name) <= limits.NAME_LENGTH or not name.isprintable():
        raise ValueError(
            f"a name needs 1 to {limits.NAME_LENGTH} printable characters, unlike {quoted(name)}"
        )
    return name


def as_list(value: Any) -> Any:
    """Accept one number for a list of one, and an array for a list."""
    value = value.tolist() if hasattr(value, "tolist") else value
    return value if isinstance(value, list | tuple) else [value]


def one_of(choices: Iterable[str]) -> AfterValidator:
    """Accept only these words, in any letter case."""

    def check(word: str) -> str:
        if word.lower() not in choices:
            raise ValueError(f"{quoted(word)} is unknown; {suggestion(word, choices)}")
        return word.lower()

    return AfterValidator(check)


def between(low: float, high: float) -> AfterValidator:
    """Accept only numbers within these limits."""

    def check(value: float) -> float:
        if not low <= value <= high:
            raise ValueError(
                f"must lie within the limits {figure(low)} and {figure(high)}, not {figure(value)}"
            )
        return value

    return AfterValidator(check)


Number = Annotated[float, BeforeValidator(_number)]
Positive = Annotated[Number, AfterValidator(_positive)]
NotNegative = Annotated[Number, between(0, limits.MAGNITUDE)]
Time = Annotated[Number, between(0, limits.DURATION)]
Span = Annotated[Positive, between(1e-9, limits.DURATION)]
Whole = Annotated[int, BeforeValidator(_whole)]
Count = Annotated[Whole, between(1, limits.ROBOTS)]
Seed = Annotated[Whole, between(0, limits.MAGNITUDE)]
Name = Annotated[str, BeforeValidator(_name)]
Vector = Annotated[list[Number], BeforeValidator(as_list), Field(min_length=1, max_length=3)]
