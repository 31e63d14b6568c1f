"""The laws of a user's own that a sweep runs: for workers that lack them, and to tell edits."""

import hashlib
import inspect
import json
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from dsr_swarm.core.laws import BUILT_IN, LAWS, Law, register_law
from dsr_swarm.scenario.plugins import PLUGINS, load_plugins


class OwnLaws(NamedTuple):
    """The plugin ``files`` that hold them, and by name those that a program has registered."""

    files: list[str]
    classes: dict[str, type[Law]]

    @classmethod
    def named_in(cls, data: Any) -> "OwnLaws":
        """Find the laws whose names occur in some plain data."""
        words = set(re.findall(r"[\w-]+", json.dumps(data).lower()))
        used = {name: LAWS[name] for name in sorted(words & set(LAWS) - set(BUILT_IN))}
        files = list(filter(None, os.environ.get(PLUGINS, "").split(os.pathsep))) if used else []
        return cls(files, {name: law for name, law in used.items() if _file(law) not in files})

    def install(self) -> None:
        """Register them in this process."""
        load_plugins(self.files)
        for name, law in self.classes.items():
            register_law(name, law)

    def fingerprint(self) -> str:
        """Return a hash of their code, as far as it can be read, or nothing without any."""
        parts = [Path(file).read_bytes() for file in self.files]
        for law in self.classes.values():
            parts.append(repr(law.defaults).encode())
            for _, method in inspect.getmembers(law, inspect.isfunction):
                with suppress(OSError):  # as for code typed at a prompt
                    parts.append(inspect.getsource(method).encode())
        return hashlib.sha256(b"".join(parts)).hexdigest() if parts else ""


def _file(law: type[Law]) -> str | None:
    return getattr(inspect.getmodule(law), "__file__", None)
