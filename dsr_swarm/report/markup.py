"""The parts of every page. Text becomes markup only through :func:`tag`, which escapes it."""

import json
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from typing import Any

from dsr_swarm.core.errors import InputError
from dsr_swarm.core.version import VERSION
from dsr_swarm.recording.folder import REPORT, saying, write_file

_ASSETS = Path(__file__).parent


class Markup(str):
    """HTML that needs no escaping."""


_HEAD = Markup(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    '<meta http-equiv="Content-Security-Policy" content="default-src \'none\'; img-src data:;'
    " style-src 'unsafe-inline'; script-src 'unsafe-inline'\">"
    '<link rel="icon" href="data:,">'
)


def tag(name: str, *children: str, **attributes: str) -> Markup:
    """Return an element; ``name`` may go on with classes, and ``data_x`` means ``data-x``.

    >>> tag("p.note", "a < b", tag("b", "!"))
    '<p class="note">a &lt; b<b>!</b></p>'
    """
    element, *classes = name.split(".")
    pairs = {"class": " ".join(classes), **attributes} if classes else attributes
    opening = "".join(f' {key.replace("_", "-")}="{escape(text)}"' for key, text in pairs.items())
    inner = "".join(child if isinstance(child, Markup) else escape(child) for child in children)
    return Markup(f"<{element}{opening}>" + ("" if element == "input" else f"{inner}</{element}>"))


def table(header: Sequence[str], rows: Iterable[Sequence[str]], kind: str = "numbers") -> Markup:
    """Return a table whose further columns hold ``numbers`` or ``words``."""
    head = [tag("thead", tag("tr", *(tag("th", title) for title in header)))] if header else []
    body = (tag("tr", *(tag("td", cell) for cell in row)) for row in rows)
    return tag("div.scroll", tag(f"table.{kind}", *head, tag("tbody", *body)))


def heading(title: str) -> Markup:
    """Return the heading of one part of a page."""
    return tag("h2", title)


def row(*cards: Markup) -> Markup:
    """Return cards side by side."""
    return tag("div.row", *cards)


def card(title: str, *content: Markup) -> Markup:
    """Return a box with a title."""
    return tag("section", tag("h3", title), *content)


def note(text: str) -> Markup:
    """Return small print."""
    return tag("p.note", text)


def switch(name: str, label: str) -> Markup:
    """Return a check box with its label."""
    return tag("label", tag("input", id=name, type="checkbox"), f" {label}")


def write_page(
    folder: Path,
    title: str,
    intro: Iterable[Markup],
    body: Iterable[Markup],
    data: Any,
    scripts: Sequence[str],
) -> Path:
    """Write ``report.html``, which needs no network, with the ``data`` that its scripts draw."""
    text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    script = "".join((_ASSETS / name).read_text(encoding="utf-8") for name in scripts)
    style = (_ASSETS / "page.css").read_text(encoding="utf-8")
    header = tag("header", tag("h1", title), *intro)
    page = tag(
        "html",
        tag("head", _HEAD, tag("title", title), tag("style", Markup(style))),
        tag(
            "body",
            tag("main", header, *body, tag("footer.note", f"Made by dsr_swarm {VERSION}")),
            tag("script", Markup(text), type="application/json", id="runs"),
            tag("script", Markup(script), type="module"),
        ),
        lang="en",
    )
    with saying(InputError, folder):
        folder.mkdir(parents=True, exist_ok=True)
    write_file(folder / REPORT, f"<!doctype html>\n{page}\n")
    return folder / REPORT
