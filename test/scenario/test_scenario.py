"""Changing, building and saving scenarios."""

import networkx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from support import edge_lists

from dsr_swarm import InputError, build, check, load, simulate
from dsr_swarm.scenario.bundled import bundled_scenarios
from dsr_swarm.scenario.settings import parse_settings

REST = {"law": {"kind": "dsr_local", "alpha": 1}, "duration": 1}


def changed(*assignments):
    return load("starter", parse_settings(assignments)).to_dict()


def reloaded(scenario, folder):
    (folder / "saved.yaml").write_text(scenario.to_yaml(), encoding="utf-8")
    return load(folder / "saved.yaml")


def test_set_changes_adds_and_removes():
    assert changed("law.alpha=1", " law.alpha = 1e-3 ")["law"]["alpha"] == 0.001
    assert changed("source.to=[1, 2]", "source.to.1=5")["source"]["to"] == [1, 5]
    assert changed("graph.edges.4.2=3")["graph"]["edges"][4] == ["r3", "r4", 3]
    assert changed("robots.r2.plant.max_input=2")["robots"] == {"r2": {"plant": {"max_input": 2}}}
    assert changed("network=null")["network"]["rate"] == 200
    assert changed("description=a=b")["description"] == "a=b"


def test_set_drops_the_keys_that_it_replaces():
    assert list(changed("graph.generator={kind: ring, robots: 3}")["graph"]) == ["generator"]
    assert "order" not in changed("plant.numerator=1", "plant.denominator=[1, 1]")["plant"]
    source = changed("source.kind=Ramp", "source.velocity=2")["source"]
    assert source == {"kind": "ramp", "velocity": [2]}


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("law.alpha", "write KEY=VALUE"),
        ("law.alfa=1", "starter.yaml: law.alfa: .*did you mean 'alpha'"),
        ("law.alpha=-1", "starter.yaml: law.alpha: must be positive"),
        ("source.to=[1", "--set source.to, line .*check brackets"),
        ("duration.x=1", "duration: is a single value"),
        ("graph.edges.9=1", "is a list of 5"),
        ("graph.file=missing.csv", "missing.csv is no file"),
    ],
)
def test_a_bad_setting_is_named(assignment, message):
    with pytest.raises(InputError, match=message):
        changed(assignment)


def test_a_file_that_is_set_is_found_from_the_working_folder(tmp_path, monkeypatch):
    (tmp_path / "links.csv").write_text("from,to\nsource,a\n")
    monkeypatch.chdir(tmp_path)
    assert changed("graph.file=links.csv")["graph"] == {"edges": [["source", "a", 1]]}


def test_replace_leaves_the_original():
    original = load("starter")
    before = original.to_dict()
    assert original.replace({"graph.edges.0.2": 2}).swarm.graph.pins[0] == 2
    assert original.to_dict() == before


@given(edge_lists())
def test_every_form_of_a_graph_gives_the_same_laplacian(edges):
    graph = build(edges, **REST).swarm.graph
    pins = {name: pin for name, pin in zip(graph.names, graph.pins, strict=True) if pin}
    network = networkx.DiGraph()
    network.add_weighted_edges_from(edges)
    matrix = {"pinned": pins, "names": graph.names}
    for form, options in (
        ({"edges": edges}, {}),
        (iter(edges), {}),
        (np.array(edges), {}),
        (network, {}),
        (graph.adjacency.toarray(), matrix),
        (sparse.csc_matrix(graph.adjacency), matrix),
    ):
        other = build(form, **options, **REST).swarm.graph
        rows = [other.index[name] for name in graph.names]
        assert np.array_equal(other.laplacian.toarray()[rows][:, rows], graph.laplacian.toarray())


def test_a_matrix_keeps_the_order_of_its_rows_through_a_file(tmp_path):
    matrix = np.array([[0, 0, 2], [3, 0, 0], [0, 0, 0]])
    (tmp_path / "s.yaml").write_text(build(matrix, pinned=["r3"], **REST).to_yaml())
    scenario = load(tmp_path / "s.yaml")
    assert scenario.robots == ("r1", "r2", "r3")
    assert np.array_equal(scenario.swarm.graph.adjacency.toarray(), matrix)
    assert scenario.replace({"graph.order": ["r2"]}).robots == ("r2", "r3", "r1")
    assert len(scenario.replace({"graph.generator": {"kind": "line", "robots": 2}}).robots) == 2


def test_an_undirected_graph_links_both_ways():
    scenario = build(networkx.grid_2d_graph(1, 2), pinned=[(0, 0)], **REST)
    assert scenario.robots == ("0_0", "0_1")
    assert scenario.swarm.graph.laplacian.toarray().tolist() == [[2, -1], [-1, 1]]


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        (np.ones((2, 3)), {}, "must be square"),
        (np.zeros((2, 2)), {"pinned": ["r1"]}, "no path leads from the source to r2"),
        (np.eye(1), {"pinned": ["r1"]}, "self-loop"),
        (np.array([[0, np.nan], [1, 0]]), {"pinned": ["r1"]}, "must be finite"),
        (1 - np.eye(2), {"pinned": ["a"], "names": ["a", "a"]}, "same name"),
        (1 - np.eye(2), {"pinned": [0]}, "0 is not in the graph"),
        (networkx.path_graph(2), {}, "no path leads from the source"),
        (networkx.path_graph(2), {"pinned": 5}, "5 is not in the graph"),
        (networkx.Graph(), {}, "at least 1"),
        ([("a",)], {}, "an edge is"),
        ([("ab", "b")], {"pinned": ["b", "abc"]}, "abc is not in the graph; did you mean 'ab'"),
        ([[0, 0, 0], [1, 0, 0], [0, 1, 0]], {"pinned": [0]}, "give a matrix as numpy.array"),
        (5, {}, "must be an edge list"),
        ([("source", "a")], {"sorce": {}}, "did you mean 'source'"),
    ],
)
def test_a_bad_graph_is_refused(graph, options, message):
    with pytest.raises(InputError, match=message):
        build(graph, **options, **REST)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: simulate("starter"), "a Scenario is needed, not str"),
        (lambda: check({}), "a Scenario is needed, not dict"),
        (lambda: load({"duration": 1}), "load takes a path"),
        (lambda: load("starter", ["law.alpha=1"]), "settings must map dotted keys"),
        (lambda: load("starter").replace({1: 2}), "settings must map dotted keys"),
    ],
)
def test_the_api_names_a_wrong_kind_of_argument(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize("name", bundled_scenarios())
def test_a_bundled_scenario_survives_saving(tmp_path, name):
    assert reloaded(load(name), tmp_path).to_dict() == load(name).to_dict()


ODD = st.sampled_from(
    ["<<", "~", "null", "*a", "- a", "a: b", "#", "'", "{", "```", "\\u0041", "="]
)
PRINTABLE = st.text(st.characters(whitelist_categories=list("LNPS")), min_size=1, max_size=8)


@settings(max_examples=80)
@given(ODD | PRINTABLE, ODD | st.text(), st.floats(1e-12, 1e12))
def test_any_name_text_and_number_survive_saving(tmp_path, name, text, number):
    extra = {"robots": {name: {"offset": number}}, "faults": [{"robot": name, "at": 1}]}
    scenario = build([("source", name, number)], description=text, **extra, **REST)
    assert reloaded(scenario, tmp_path).to_dict() == scenario.to_dict()


@pytest.mark.parametrize(
    ("scenario", "settings", "note"),
    [
        ("starter", {"network.latency": 0.3, "network.trace.delays": [0.02]}, "network.latency"),
        ("starter", {"law.lag": 0.1}, "law.lag has no effect"),
        ("wedge", {"formation.stiffness": 5}, "formation.stiffness has no effect"),
        ("turn", {"formation.patience": 3}, "formation.patience has no effect"),
        ("turn", {"source.points[0].heading": 90}, "90 is 14.3 whole turns"),
    ],
)
def test_a_key_without_effect_is_noted(scenario, settings, note):
    assert load(scenario).notes == ()
    assert [note in text for text in load(scenario, settings).notes] == [True]
