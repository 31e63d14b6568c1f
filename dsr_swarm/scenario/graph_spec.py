"""The ``graph`` section."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from dsr_swarm.core.generators import GENERATORS
from dsr_swarm.scenario.fields import (
    Count,
    Name,
    Positive,
    Section,
    Seed,
    as_list,
    one_of,
)
from dsr_swarm.scenario.problems import quoted


def _edge(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) not in (2, 3):
        raise ValueError(
            f"an edge is [from, to] or [from, to, weight], with a decimal point in the weight,"
            f" not {quoted(value)}"
        )
    return (*value, 1.0)[:3]


Edge = Annotated[tuple[Name, Name, Positive], BeforeValidator(_edge)]


class GeneratorSpec(Section):
    """``graph.generator``."""

    kind: Annotated[str, one_of(GENERATORS)]
    robots: Count
    directed: bool = False
    columns: Count | None = None
    branching: Count | None = None
    radius: Positive | None = None
    seed: Seed | None = None


class GraphSpec(Section):
    """``graph``."""

    edges: Annotated[list[Edge], Field(min_length=1, fail_fast=True)] | None = None
    order: Annotated[list[Name], Field(fail_fast=True)] | None = None
    generator: GeneratorSpec | None = None
    directed: bool | None = None
    pinned: Annotated[list[Name], Field(fail_fast=True), BeforeValidator(as_list)] | None = None
    outward: bool | None = None
    file: None = None
    columns: None = None
    rows: None = None
    """Loading turns a file, with its columns or rows, into ``edges``."""
