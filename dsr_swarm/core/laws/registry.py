"""The laws by name."""

import re
from typing import NoReturn

from dsr_swarm.core.errors import InputError
from dsr_swarm.core.laws.base import Law
from dsr_swarm.core.laws.consensus import Consensus
from dsr_swarm.core.laws.dsr import Dsr
from dsr_swarm.core.laws.dsr_local import DsrLocal
from dsr_swarm.core.laws.ideal import Ideal

LAWS: dict[str, type[Law]] = {
    "consensus": Consensus,
    "dsr": Dsr,
    "dsr_local": DsrLocal,
    "ideal": Ideal,
}

BUILT_IN = tuple(LAWS)

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,63}")


def register_law(name: str, cls: type[Law]) -> None:
    """Let scenarios choose a subclass of :class:`Law` as ``law.kind``, in any letter case.

    A second law of the same name replaces the first. The built-in ones cannot be replaced.

    >>> class Pull(Law):
    ...     def command(self, robot, heard):
    ...         return self.gains.alpha * (heard - robot.degree * robot.position)
    >>> register_law("pull", Pull)
    >>> from dsr_swarm import load
    >>> load("first_order_consensus", {"law.kind": "pull"})
    <Scenario first_order_consensus: 6 robots, pull>
    >>> del LAWS["pull"]  # only to leave the list as this example found it
    """
    if not (isinstance(name, str) and re.fullmatch(r"[\w-]{1,64}", name, re.ASCII)):
        raise InputError(f"a law's name needs letters, digits, _ and - only, unlike {name!r}")
    if name.lower() in BUILT_IN:
        raise InputError(f"{name} is a built-in law; choose another name")
    if not (isinstance(cls, type) and issubclass(cls, Law)):
        raise InputError(f"the law {name} must be a subclass of dsr_swarm.Law, not {cls!r}")
    if cls.command is Law.command and cls.controller is Law.controller:
        raise InputError(f"the law {name} needs the method command(self, robot, heard)")
    if not isinstance(cls.defaults, dict):
        raise InputError(f'the law {name} needs defaults to be a dict, such as {{"k": 1}}')
    if not isinstance(cls.requires, tuple | list):
        example = cls.requires if isinstance(cls.requires, str) else "tau"
        raise InputError(
            f'the law {name} needs requires to be a tuple: ("{example}",), with a comma'
        )
    for gain in cls.own_gains():
        if not _NAME.fullmatch(str(gain)) or gain in ("kind", "own"):
            raise InputError(f"the law {name} cannot have a gain named {gain!r}; rename it")
    LAWS[name.lower()] = cls


class Absent(Law):
    """Stands in for the law of a recording that was opened without its plugin."""

    def controller(self) -> NoReturn:
        raise InputError("the law of this recording is not registered; load its plugin to run it")
