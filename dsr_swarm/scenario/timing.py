"""The law and the network of a scenario, at its rate and within the limits."""

from dataclasses import replace

import numpy as np

from dsr_swarm.core.errors import InputError
from dsr_swarm.core.graph import Graph
from dsr_swarm.core.laws import LAWS, Gains, Law
from dsr_swarm.core.laws.blame import blame, origin
from dsr_swarm.core.laws.registry import Absent
from dsr_swarm.core.network import Impairment, Network
from dsr_swarm.core.timing import SECOND, nanoseconds
from dsr_swarm.scenario import limits
from dsr_swarm.scenario.problems import Field, FieldError
from dsr_swarm.scenario.spec import LawSpec, NetworkSpec


def build_law(spec: LawSpec, order: int, period: int, field: Field = ("law",)) -> Law:
    """Return the law, sampled every ``period`` nanoseconds."""
    cls, given = LAWS.get(spec.kind, Absent), spec.model_dump(exclude={"kind"}, exclude_none=True)
    for gain in cls.requires:
        if gain not in given and gain not in cls.defaults:
            raise FieldError((*field, gain), f"is missing; the law {spec.kind} needs it")
    try:
        law = cls(Gains(spec.alpha).updated(given), order, period)
    except InputError as error:
        raise FieldError(field, str(error)) from None
    except Exception as error:
        raise blame(error, origin(cls.__init__)[0]) from error
    if not hasattr(law, "gains"):
        raise FieldError(field, f"{cls.__name__}.__init__ must call super().__init__")
    _limit_delay((*field, "tau"), law.memory // period // order)
    return law


def build_network(spec: NetworkSpec, period: int) -> Network:
    """Return the impairments. The default timeout is 0.5 s or ten ticks, plus the longest delay."""
    latency, jitter, trace = nanoseconds(spec.latency), nanoseconds(spec.jitter), None
    if spec.trace is not None:
        trace = np.array([nanoseconds(delay) for delay in spec.trace.delays])
        latency, jitter = int(trace.min()), int(trace.max() - trace.min())
    _limit_delay(("network", "trace" if spec.trace else "latency"), (latency + jitter) // period)
    links = {}
    for row, link in enumerate(spec.links or ()):
        sender, robot = link.link
        if (sender, robot) in links:
            raise FieldError(("network", "links", row), "repeats a link; keep one entry for it")
        own = Impairment(latency, jitter, spec.loss if link.loss is None else link.loss, True)
        if trace is None or link.latency is not None or link.jitter is not None:
            times = (link.latency, spec.latency), (link.jitter, spec.jitter)
            late, spread = (nanoseconds(usual if its is None else its) for its, usual in times)
            own = Impairment(late, spread, own.loss, False)
        _limit_delay(("network", "links"), (own.latency + own.jitter) // period)
        links[sender, robot] = own
    network = Network(0, latency, jitter, spec.loss, spec.seed, trace, spec.range, links)
    timeout = max(SECOND // 2, 10 * period) + network.longest
    if spec.timeout is not None:
        timeout = nanoseconds(spec.timeout)
        if timeout < 2 * period:
            least = 2 * period / SECOND
            raise FieldError(
                ("network", "timeout"), f"must span two ticks; write {least:g} or more"
            )
    return replace(network, timeout=timeout)


def count_ticks(duration: float, period: int) -> int:
    """Return the number of steps in a run."""
    ticks = round(nanoseconds(duration) / period)
    if not 1 <= ticks <= limits.TICKS:
        raise FieldError(
            ("duration",),
            f"gives {ticks:,} ticks, outside the limits 1 and {limits.TICKS:,};"
            " change it or network.rate",
        )
    return ticks


def limit_buffers(law: Law, network: Network, graph: Graph, axes: int) -> None:
    """Raise if the delay buffers of the whole swarm would not fit in memory."""
    delayed = network.longest * law.order
    values = (law.memory + delayed) // law.period * (len(graph) + len(graph.senders)) * axes
    if values > limits.BUFFERED_VALUES:
        raise FieldError(
            ("law", "tau") if law.memory > delayed else ("network", "latency"),
            f"needs {values:,} buffered values, over the limit of {limits.BUFFERED_VALUES:,};"
            " lower it or network.rate",
        )


def _limit_delay(field: Field, ticks: int) -> None:
    if ticks > limits.DELAY_TICKS:
        raise FieldError(
            field,
            f"spans {ticks:,} ticks, over the limit of {limits.DELAY_TICKS:,};"
            " lower it or network.rate",
        )
