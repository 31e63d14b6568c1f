from hypothesis import given, settings
from support import edge_lists

from dsr_swarm import build
from dsr_swarm.analysis.cuts import critical_robots
from dsr_swarm.core.network import Fault

REST = {"law": {"kind": "dsr_local", "alpha": 1}, "duration": 1}


@settings(max_examples=80)
@given(edge_lists(14))
def test_the_critical_robots_are_those_that_failing_each_in_turn_finds(edges):
    swarm = build(edges, **REST).swarm
    lost = {name: swarm.stranded([Fault(name, None, 0)]).sum() - 1 for name in swarm.graph.names}
    found = critical_robots(swarm.graph)
    assert found == {name: count for name, count in lost.items() if count}
    assert list(found.values()) == sorted(found.values(), reverse=True)


def test_a_deep_graph_needs_no_recursion():
    ring = build({"generator": {"kind": "ring", "robots": 20_000}}, **REST)
    assert critical_robots(ring.swarm.graph) == {"r1": 19_999}
    assert len(critical_robots(ring.replace({"graph.outward": True}).swarm.graph)) == 19_997
