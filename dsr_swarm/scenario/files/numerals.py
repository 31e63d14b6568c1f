"""Numbers as spreadsheets and people write them."""

import math
import re
from collections.abc import Iterable

from dsr_swarm.scenario.problems import quoted

_NUMBER = re.compile(r"[+-]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][+-]?[0-9]{1,5})?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
"""A number such as 1,250, whose mark may be decimal or may group thousands."""
_THOUSANDS = re.compile(
    r"[+-]?[1-9][0-9]{0,2}(?P<mark>[.,'’ \xa0\u202f])[0-9]{3}((?P=mark)[0-9]{3})*"
    r"((?!(?P=mark))[.,][0-9]+)?"
)
_TYPOGRAPHY = str.maketrans("−＋－．，０１２３４５６７８９", "-+-.,0123456789")


def is_number(cell: str) -> bool:
    """Return whether a cell holds a number."""
    return bool(_NUMBER.fullmatch(_plain(cell)))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Return the marks that these cells are known to use as decimal ones."""
    plain = (cell for cell in map(_plain, cells) if not _GROUPED.fullmatch(cell))
    return {mark for cell in plain for mark in ".," if mark in cell}


def digits(cell: str, marks: set[str]) -> str:
    """Return a cell's number as Python writes it, or raise a ValueError that completes "x is".

    >>> digits("1.250,5", {","})
    '1250.5'
    """
    cell = _plain(cell)
    text = cell.replace(",", ".")
    if not _NUMBER.fullmatch(cell) or math.isinf(value := float(text)):
        raise ValueError(
            f"{quoted(cell)}, which is not a number; write one such as 1250.5, with no unit"
        )
    if _GROUPED.fullmatch(cell) and marks != {cell[-4]}:
        raise ValueError(
            f"{cell}, which may mean {value:g} or {value * 1000:g};"
            f" write {cell}0 or {value * 1000:g}"
        )
    return text


def _plain(cell: str) -> str:
    """Return a number in ASCII, without the marks that can only group its thousands."""
    cell = cell if cell.isascii() else cell.translate(_TYPOGRAPHY)
    match = _THOUSANDS.fullmatch(cell)
    return cell.replace(match["mark"], "") if match and not _GROUPED.fullmatch(cell) else cell
