"""Fixed delays, in ticks, that stand for a network whose delays vary."""

from collections import Counter

import numpy as np

from dsr_swarm.core.laws.dsr_local import DsrLocal
from dsr_swarm.core.network import Impairment, Network
from dsr_swarm.scenario.swarm import Swarm


def delays(network: Network, period: int) -> list[int]:
    """Return the least delay of any link, the greatest, and one between.

    Loss adds to the greatest the mean wait for a message that arrives.
    """
    links = {_usual(network), *network.links.values()}
    least = min(-(-(k.latency + min(k.jitter, 1 - k.traced)) // period) for k in links)
    most = max(
        -(-(k.latency + k.jitter) // period) + int(np.ceil(_wait(k, network, period)))
        for k in links
    )
    return sorted({least, (least + most) // 2, most})


def mean_delay(swarm: Swarm) -> float:
    """Return about how much later than on perfect links a robot acts on a neighbour's state."""
    network, period = swarm.network, swarm.period
    counts = Counter(network.links.values())
    counts[_usual(network)] += max(len(swarm.graph.senders) - len(network.links), 0)
    # dsr_local infers a goal over the whole gap that lost messages leave, which is half as old
    waits = 1.5 if isinstance(swarm.law, DsrLocal) else 1.0
    total = sum(
        count * (_newest(link, network, period) + waits * _wait(link, network, period))
        for link, count in counts.items()
    )
    return total / max(counts.total(), 1)


def _usual(network: Network) -> Impairment:
    return Impairment(network.latency, network.jitter, network.loss, network.trace is not None)


def _wait(link: Impairment, network: Network, period: int) -> float:
    return min(link.loss / max(1 - link.loss, 1e-12), network.timeout / period)


def _newest(link: Impairment, network: Network, period: int) -> float:
    """Return the mean age of the newest message. Under jitter, later ones overtake slow ones."""
    if link.traced and network.trace is not None:
        return float(np.mean(-(-network.trace // period)))
    first = -(-link.latency // period)
    ages = np.arange(first, -(-(link.latency + link.jitter) // period))
    arrived = (ages * period - link.latency) / max(link.jitter, 1)
    return first + float(np.cumprod(1 - arrived).sum())
