"""A fault in a user's code, as one line that names its place."""

import inspect
import traceback
from collections.abc import Callable
from typing import Any

from dsr_swarm.core.errors import InputError


class CodeError(InputError):
    """A fault in a plugin or in a user's law."""


def origin(function: Callable[..., Any]) -> tuple[str, int]:
    """Return the file and the line of a function's definition."""
    code = getattr(inspect.unwrap(function), "__code__", None)
    return (code.co_filename, code.co_firstlineno) if code else (repr(function), 0)


def blame(error: BaseException, file: str) -> CodeError:
    """Return an error that names the last line of ``file`` that ran."""
    if isinstance(error, CodeError):
        return error
    if isinstance(error, SyntaxError):
        return CodeError(f"{error.filename}, line {error.lineno}: {error.msg}")
    lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == file]
    cause = error if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return CodeError(f"{file}{f', line {lines[-1]}' if lines else ''}: {cause}")
