"""The ``network.trace`` section: measured delays."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from dsr_swarm.scenario.fields import Section, Time, as_list


class TraceSpec(Section):
    """``delays`` are in seconds, in the order in which they were measured."""

    delays: Annotated[list[Time], Field(min_length=1, fail_fast=True), BeforeValidator(as_list)]
    file: None = None
    column: None = None
    unit: None = None
    """Loading turns a file, with its column and unit, into ``delays``."""
