"""The law and the network of a scenario, at its rate and within the limits."""

from dsr_swarm.core.errors import InputError
from dsr_swarm.core.graph import Graph
from dsr_swarm.core.laws import LAWS, Gains, Law
from dsr_swarm.core.network import Network
from dsr_swarm.core.timing import SECOND, nanoseconds
from dsr_swarm.scenario import limits
from dsr_swarm.scenario.problems import FieldError
from dsr_swarm.scenario.spec import LawSpec, NetworkSpec


def build_law(spec: LawSpec, order: int, period: int) -> Law:
    """Return the law, sampled every ``period`` nanoseconds."""
    for gain in LAWS[spec.kind].requires:
        if getattr(spec, gain) is None:
            raise FieldError(("law", gain), f"is missing; the law {spec.kind} needs it")
    try:
        law = LAWS[spec.kind](Gains(**spec.model_dump(exclude={"kind"})), order, period)
    except InputError as error:
        raise FieldError(("law",), str(error)) from None
    _limit_delay(("law", "tau"), law.memory // period // order)
    return law


def build_network(spec: NetworkSpec, period: int) -> Network:
    """Return the impairments. The default timeout is 0.5 s or ten ticks, plus the longest delay."""
    latency, jitter = nanoseconds(spec.latency), nanoseconds(spec.jitter)
    _limit_delay(("network", "latency"), (latency + jitter) // period)
    timeout = max(SECOND // 2, 10 * period) + latency + jitter
    if spec.timeout is not None:
        timeout = nanoseconds(spec.timeout)
        if timeout < 2 * period:
            least = 2 * period / SECOND
            raise FieldError(
                ("network", "timeout"), f"must span two ticks; write {least:g} or more"
            )
    return Network(timeout, latency, jitter, spec.loss, spec.seed)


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
    delayed = (network.latency + network.jitter) * law.order
    values = (law.memory + delayed) // law.period * (len(graph) + len(graph.senders)) * axes
    if values > limits.BUFFERED_VALUES:
        raise FieldError(
            ("law", "tau") if law.memory > delayed else ("network", "latency"),
            f"needs {values:,} buffered values, over the limit of {limits.BUFFERED_VALUES:,};"
            " lower it or network.rate",
        )


def _limit_delay(field: tuple[str, str], ticks: int) -> None:
    if ticks > limits.DELAY_TICKS:
        raise FieldError(
            field,
            f"spans {ticks:,} ticks, over the limit of {limits.DELAY_TICKS:,};"
            " lower it or network.rate",
        )
