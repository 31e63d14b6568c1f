"""What the ``law`` section needs for a user's own law: its name, and gains of its own."""

from typing import Annotated, Any

from pydantic import AfterValidator, ConfigDict, ValidationInfo, model_validator

from dsr_swarm.core.laws import LAWS
from dsr_swarm.scenario.fields import Number, Section, UnknownKeyError
from dsr_swarm.scenario.plugins import discover
from dsr_swarm.scenario.problems import quoted, suggestion

RECORDED = "recorded"
"""The context of validation in which a law need not be registered."""


class OwnGains(Section):
    """Gains, among which may be the numbers that any registered law asks for."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Number]

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any, info: ValidationInfo) -> Any:
        if not isinstance(data, dict):
            return data
        given = {key: value for key, value in data.items() if value is not None}
        if info.context == RECORDED:
            return given
        kind = str(given.get("kind", next(iter(LAWS)))).lower()
        if kind not in LAWS or not set(data) <= set(cls._keys()):
            discover(kind)
        for key in data if kind in LAWS else ():
            if key not in cls._keys():
                raise UnknownKeyError(str(key), cls._keys())
        return given

    @classmethod
    def _keys(cls) -> list[str]:
        return [*cls.model_fields, *{gain: 0 for law in LAWS.values() for gain in law.own_gains()}]


def _kind(word: str, info: ValidationInfo) -> str:
    if word.lower() not in LAWS and info.context != RECORDED:
        raise ValueError(
            f"{quoted(word)} is unknown; {suggestion(word, LAWS)}. For a law of your own, pass"
            " --plugin FILE.py"
        )
    return word.lower()


class LawKind(OwnGains):
    """The name of a built-in or a registered law."""

    kind: Annotated[str, AfterValidator(_kind)]
