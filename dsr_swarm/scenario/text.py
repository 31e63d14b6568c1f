"""Reading a text file, however it was saved."""

import codecs
import re
from pathlib import Path

from dsr_swarm.core.errors import InputError
from dsr_swarm.scenario import limits

UNREADABLE = "\ufffd"
"""Stands for bytes of an unknown code page. They are an error only where the text matters."""

RESAVE = "holds a character that is not UTF-8; save the file as UTF-8"

_USUAL_BYTES = 2**16
_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)
"""The lines around text that was copied out of Markdown."""

_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


def read_text(path: Path) -> str:
    """Return a file's text with plain newlines, from UTF-8, UTF-16 or UTF-32."""
    try:
        with path.open("rb") as file:
            raw = file.read(_USUAL_BYTES)  # a read reserves as much memory as it asks for
            if len(raw) == _USUAL_BYTES:
                raw += file.read(limits.FILE_BYTES + 1 - len(raw))
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from None
    if len(raw) > limits.FILE_BYTES:
        raise InputError(
            f"{path}: the file size is over the limit of {limits.FILE_BYTES >> 20} MiB;"
            " use graph.generator for a very large graph"
        )
    text = raw.decode(_encoding(raw), errors="replace").lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{path}: is not a text file; save it as plain text in UTF-8")
    return _FENCE.sub("", text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"))


def _encoding(raw: bytes) -> str:
    for marks, encoding in _MARKS:
        if raw.startswith(marks):
            return encoding
    head = raw[:200]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[0::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return encoding
    return "utf-8"
