"""``graph.directed``, ``pinned`` and ``outward``."""

import numpy as np
import pytest

from dsr_swarm import InputError, build, simulate

REST = {"law": {"kind": "dsr_local", "alpha": 1}, "duration": 1}
KITE = [["a", "b"], ["a", "c"], ["b", "c", 3], ["d", "b", 0.5], ["c", "d", 2]]
LINE = {"kind": "line", "robots": 3}


def links(graph, **sections):
    graph = build(graph, **REST, **sections).swarm.graph
    pins = {f">{name}": pin for name, pin in zip(graph.names, graph.pins, strict=True) if pin}
    triples = zip(graph.senders, graph.receivers, graph.weights, strict=True)
    return pins | {f"{graph.names[j]}>{graph.names[i]}": weight for j, i, weight in triples}


def test_two_way_links_may_be_listed_once_or_twice():
    edges = [["a", "source", 2], ["a", "b", 3], ["b", "a", 3], ["c", "b"]]
    expected = {">a": 2, "a>b": 3, "b>a": 3, "b>c": 1, "c>b": 1}
    assert links({"edges": edges, "directed": False}) == expected


def test_outward_keeps_the_links_that_lead_away_from_the_source():
    graph = {"edges": KITE, "directed": False, "pinned": "a", "outward": True}
    assert links(graph) == {">a": 1, "a>b": 1, "a>c": 1, "b>d": 0.5, "c>d": 2}


def test_the_keys_apply_to_generators():
    graph = {"generator": LINE, "pinned": ["r2"], "outward": True}
    assert links(graph) == {">r2": 1, "r2>r1": 1, "r2>r3": 1}
    assert links({"generator": LINE, "directed": True}) == {">r1": 1, "r1>r2": 1, "r2>r3": 1}


def test_pinned_adds_to_the_edges_from_the_source():
    graph = {"edges": [["source", "a", 2], ["a", "b"]], "pinned": ["a", "b"]}
    assert links(graph) == {">a": 2, ">b": 1, "a>b": 1}


def test_outward_is_switched_on_and_off_with_a_fault_on_a_link_that_it_removes():
    faults = [{"link": ["r3", "r2"], "at": 0.2}]
    both = build({"generator": LINE}, faults=faults, **REST)
    outward = both.replace({"graph.outward": True})
    assert len(both.swarm.faults) == 1
    assert outward.replace({"graph.outward": None}).to_dict() == both.to_dict()
    directed = build({"generator": LINE, "directed": True}, **REST)
    assert np.array_equal(*(simulate(s).trajectory.positions for s in (outward, directed)))
    with pytest.raises(InputError, match="r3 hears r2, but not r1"):
        outward.replace({"faults.0.link": ["r1", "r3"]})


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        ({"edges": KITE}, r"graph.pinned: \[a\]"),
        ({"edges": KITE, "pinned": ["d"]}, "source to a; .*graph.directed: false"),
        ({"edges": KITE, "pinned": ["e"]}, "graph.pinned: 'e' is not in the graph"),
        ({"edges": [*KITE, ["b", "a", 2]], "directed": False}, "1 one way and 2 the other"),
        ({"generator": LINE, "directed": True, "pinned": ["r2"]}, "add r1 to graph.pinned"),
    ],
)
def test_a_refusal_names_the_key_that_settles_it(graph, message):
    with pytest.raises(InputError, match=message):
        build(graph, **REST)
