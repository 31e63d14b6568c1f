"""Finding users' laws: in the files that they name, and in the packages that they installed.

No scenario or recording names code. The files pass to child processes in an environment variable.
"""

import os
import sys
from collections.abc import Iterable
from contextlib import redirect_stdout
from pathlib import Path
from types import ModuleType

from dsr_swarm.core.errors import InputError
from dsr_swarm.core.laws import LAWS, register_law
from dsr_swarm.core.laws.blame import CodeError, blame

PLUGINS = "DSR_SWARM_PLUGINS"
"""The environment variable that lists plugin files, separated as in PATH."""

GROUP = "dsr_swarm.laws"

_imported: set[str] = set()


def load_plugins(paths: Iterable[str | os.PathLike[str]]) -> None:
    """Import files that register laws, and pass them on to the processes that this one starts."""
    for path in paths:
        file = os.path.realpath(os.path.expanduser(path))
        if not os.path.isfile(file):
            raise InputError(f"{path}: is no file; a plugin is a Python file that registers a law")
        if os.pathsep in file:
            raise InputError(f"{file}: a plugin's path cannot hold {os.pathsep!r}; move the file")
        _import(file)
        os.environ[PLUGINS] = os.pathsep.join(dict.fromkeys([*_inherited(), file]))


def discover(kind: str) -> None:
    """Load the inherited plugins and then, unless one has the law ``kind``, the installed ones."""
    from importlib.metadata import entry_points

    load_plugins(_inherited())
    if kind in LAWS:
        return
    entries = list(entry_points(group=GROUP))
    for entry in [entry for entry in entries if entry.name.lower() == kind] or entries:
        try:
            with redirect_stdout(sys.stderr):
                loaded = entry.load()
            if entry.attr:
                register_law(entry.name, loaded)
        except Exception as error:
            raise CodeError(
                f"the installed law {entry.name} ({entry.value}) cannot be loaded:"
                f" {type(error).__name__}: {error}"
            ) from error


def _inherited() -> list[str]:
    return [file for file in os.environ.get(PLUGINS, "").split(os.pathsep) if file]


def _import(file: str) -> None:
    if file in _imported:
        return
    before, module = dict(LAWS), ModuleType(f"dsr_swarm_plugin_{len(_imported)}")
    module.__file__, sys.modules[module.__name__] = file, module
    _imported.add(file)
    try:
        with redirect_stdout(sys.stderr):  # standard output may have to be JSON
            exec(compile(Path(file).read_bytes(), file, "exec"), vars(module))
        if before == LAWS:
            raise InputError("registers no law; end it with register_law(NAME, CLASS)")
    except (Exception, SystemExit) as error:
        _imported.remove(file)
        raise blame(error, file) from error
