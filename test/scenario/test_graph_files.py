"""A graph gives the same swarm whichever tool saved it, or a message that names a key."""

import json

import networkx
import numpy as np
import pandas
import pytest

from dsr_swarm import InputError, build, load

REST = {"law": {"kind": "dsr_local", "alpha": 1}, "duration": 1}
LINKS = [("a", "b", {}), ("a", "c", {}), ("b", "d", {"weight": 0.5}), ("c", "d", {"weight": 2.0})]
ONE_WAY = np.array([[0, 0, 0, 0], [1, 0, 0, 0], [1, 0, 0, 0], [0, 0.5, 2, 0]])
TWO_WAY = ONE_WAY + ONE_WAY.T
ROWS = "a b 1\na c 1\nb d 0.5\nc d 2\n"
CSV = ROWS.replace(" ", ",")
MATRIX = ",a,b,c,d\na,0,1,1,0\nb,1,0,0,0.5\nc,1,0,0,2\nd,0,0.5,2,0\n"
UPPER = ",a,b,c,d\na,,1,1,\nb,,,,0.5\nc,,,,2\nd,,,,\n"


@pytest.fixture
def read(tmp_path):
    def read(text, name="g.txt", **keys):
        (tmp_path / name).write_text(text)
        return build({"file": tmp_path / name, "pinned": ["a"], **keys}, **REST)

    return read


def weights(scenario):
    return scenario.swarm.graph.adjacency.toarray()


def graphml(graph):
    return "\n".join(networkx.generate_graphml(graph))


def node_link(key="links", **more):
    links = [{"source": a, "target": b, **data} for a, b, data in LINKS]
    return json.dumps({"nodes": [{"id": name} for name in "abcd"], key: links, **more})


SILENT = {
    "pandas": ",source,target,weight\n" + "".join(f"7,{row}\n" for row in CSV.split()),
    "spaces": "# links from a to d\n" + ROWS.replace(" ", "   "),
    "tabs under a commented header": "% from to weight\n" + ROWS.replace(" ", "\t"),
    "tabs and spaces, remarks": ROWS.replace("a ", "a\t").replace("\n", " # good, strong\n"),
    "no header": CSV,
    "a commented header": "# to,from,weight,note\nb,a\nc,a\nd,b,0.5\nd,c,2\n",
    "decimal commas": ROWS.replace(".", ","),
    "a row commented out": f"src,dst,w\n#a,d,1\n{CSV}",
    "NetworkX": "\n".join(networkx.generate_edgelist(networkx.Graph(LINKS))),
    "NetworkX with more data": "a,b,{}\na,c,{'x': [1, {'weight': 9}]}\n"
    "b,d,{'weight': np.float64(0.5), 'c': 'red'}\nc,d,{'c': (1, 2), 'weight': 2}\n",
    "a self-loop and a repeat": f"{ROWS}d d 1\na b 1\n",
    "node-link": node_link(),
}
TELLING = {
    "Gephi": (
        "Source,Target,Type,Id,Label,Weight\n"
        + "".join(f"{row[:3]},Undirected,1,,{row[4:]}\n" for row in CSV.split()),
        TWO_WAY,
    ),
    "node-link": (node_link("edges", directed=False), TWO_WAY),
    "directed node-link": (node_link(directed=True), ONE_WAY),
    "GraphML": (graphml(networkx.Graph(LINKS)), TWO_WAY),
    "directed GraphML": (graphml(networkx.DiGraph(LINKS)), ONE_WAY),
    "matrix": (MATRIX, TWO_WAY),
    "matrix without a corner": (MATRIX[1:].replace(",", " "), TWO_WAY),
    "matrix with names above": (
        "a,b,c,d\n" + "\n".join(r[2:] for r in MATRIX.split()[1:]),
        TWO_WAY,
    ),
}


@pytest.mark.parametrize("form", SILENT)
def test_a_file_that_does_not_say_is_one_way_aloud(read, form):
    scenario = read(SILENT[form])
    assert scenario.robots == tuple("abcd")
    assert np.array_equal(weights(scenario), ONE_WAY)
    assert "one-way, so that b listens to a" in scenario.notes[-1]
    for told in (read(SILENT[form], directed=False), scenario.replace({"graph.directed": False})):
        assert np.array_equal(weights(told), TWO_WAY)
        assert "one-way" not in str(told.notes)


@pytest.mark.parametrize("form", TELLING)
def test_a_file_that_says_is_believed_and_is_saved_without_it(read, tmp_path, form):
    text, expected = TELLING[form]
    scenario = read(text)
    assert "one-way" not in str(scenario.notes)
    (tmp_path / "g.txt").write_text(scenario.to_yaml())
    for one in (scenario, load(tmp_path / "g.txt")):
        assert one.robots == tuple("abcd")
        assert np.array_equal(weights(one), expected)


def test_links_of_both_kinds(read):
    scenario = read("Source,Target,Type\na,b,Undirected\nb,c,Directed\n")
    assert weights(scenario).tolist() == [[0, 1, 0], [1, 0, 0], [0, 1, 0]]


def test_what_one_file_said_does_not_hold_for_the_next(read, tmp_path):
    (tmp_path / "next.txt").write_text(ROWS)
    first = read(TELLING["Gephi"][0])
    assert first.replace({"law.alpha": 2}).notes == ("g.txt: ignored the columns Id, Label",)
    second = first.replace({"graph.file": tmp_path / "next.txt"})
    assert np.array_equal(weights(second), ONE_WAY)
    assert all(note.startswith("next.txt") for note in second.notes)


def test_the_keys_that_settle_a_file(read, tmp_path):
    assert np.array_equal(weights(read(UPPER, rows="from")), ONE_WAY)
    assert np.array_equal(weights(read(UPPER, rows="to", pinned=["d"])), ONE_WAY.T)
    assert np.array_equal(weights(read(UPPER, directed=False)), TWO_WAY)
    titled = read(f"u,v,cost\n{CSV}", columns={"from": "u", "to": "v", "weight": "cost"})
    assert np.array_equal(weights(titled), ONE_WAY)
    numbered = read(ROWS, columns={"from": 2, "to": 1, "weight": 3}, pinned=["d"], order=[*"abcd"])
    assert np.array_equal(weights(numbered), ONE_WAY.T)
    assert np.array_equal(weights(read(ROWS, columns={"weight": "none"})), ONE_WAY > 0)


def test_bare_numbers_are_a_matrix_only_if_they_are_no_links(read, tmp_path):
    np.savetxt(tmp_path / "m.txt", TWO_WAY)
    assert np.array_equal(weights(read((tmp_path / "m.txt").read_text(), pinned="r1")), TWO_WAY)
    assert read("0 1 0\n1 0 1\n0 1 0\n", pinned="r1").robots == ("r1", "r2", "r3")
    assert read("0 1 1\n1 2 1\n2 3 1\n", pinned=0).robots == ("0", "1", "2", "3")


def test_links_that_give_places_in_the_list_of_nodes(read):
    data = {"nodes": [{"name": "b"}, {"name": "a"}], "links": [{"source": 1, "target": 0}]}
    scenario = read(json.dumps(data))
    assert (scenario.robots, weights(scenario).tolist()) == (("b", "a"), [[0, 1], [0, 0]])


def test_nodes_that_are_tuples_have_the_same_names_in_every_form(read):
    grid = networkx.grid_2d_graph(2, 3)
    grid[0, 0][0, 1]["weight"] = 3
    whole = build(grid, pinned=[(0, 0)], **REST)
    keys = {"pinned": [(0, 0)], "directed": False}
    for scenario in (
        build(grid.edges, pinned=[(0, 0)], **REST),
        build(grid.edges(data=True), pinned=[(0, 0)], **REST),
        build(grid.edges(data="weight"), pinned=[(0, 0)], **REST),
        build(grid.to_directed().edges, pinned=[(0, 0)], **REST),
        build({"edges": list(grid.edges(data=True)), **keys}, **REST),
        read("\n".join(networkx.generate_edgelist(grid)), **keys),
        read(graphml(grid), **keys),
    ):
        ordered = scenario.replace({"graph.order": whole.robots})
        assert np.array_equal(weights(ordered), weights(whole))
    assert np.array_equal(
        weights(build(networkx.DiGraph(LINKS).edges, pinned="a", **REST)), ONE_WAY
    )
    with pytest.raises(InputError, match="did you mean 'weight'"):
        build([("a", "b", {"wieght": 2})], pinned="a", **REST)


def test_pandas_tables_bring_their_labels():
    graph = networkx.Graph([("r2", "r1"), ("r2", "r3")])
    expected, matrix = build(graph, pinned=["r1"], **REST), networkx.to_pandas_adjacency(graph)
    for table in (matrix, matrix[["r3", "r2", "r1"]]):
        found = build(table, pinned=["r1"], **REST)
        assert found.robots == expected.robots
        assert (weights(found) == weights(expected)).all()
    assert build(pandas.DataFrame(TWO_WAY), pinned=["r1"], **REST).robots[0] == "r1"
    links = networkx.to_pandas_edgelist(networkx.DiGraph(LINKS)).fillna(1.0)
    assert (weights(build(links, pinned=["a"], **REST)) == ONE_WAY).all()


@pytest.mark.parametrize("save", ["savetxt", "floats", "printed"])
def test_numbered_links_as_numpy_and_pandas_save_them(read, tmp_path, save):
    rows = [[0, 1, 1.0], [0, 2, 1.0], [1, 3, 0.5], [2, 3, 2.0]]
    table = pandas.DataFrame(rows, columns=["source", "target", "weight"])
    np.savetxt(tmp_path / "saved", rows)
    texts = {
        "savetxt": (tmp_path / "saved").read_text(),
        "floats": table.astype(float).to_csv(index=False),
        "printed": table.to_string(),
    }
    found = read(texts[save], pinned=[0])
    assert found.robots == ("0", "1", "2", "3")
    assert (weights(found) == ONE_WAY).all()


def test_an_index_without_a_header_is_pointed_out(read):
    found = read("0,0,1\n1,0,2\n2,1,3\n3,2,3\n", pinned=[0], directed=False)
    assert any("if that is an index" in note for note in found.notes)
    with pytest.raises(InputError, match=r"graph\.columns"):
        read("0,0,1,1.0\n1,0,2,1.0\n2,1,3,0.5\n3,2,3,2.0\n", pinned=[0])


def test_nothing_in_a_file_is_run(read, tmp_path):
    with pytest.raises(InputError, match="not a number"):
        read(f"a c {{}}\na b {{'weight': open('{tmp_path}/ran', 'w')}}\n")
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"source,target,wieght\n{CSV}", "line 1: .*did you mean 'weight'"),
        ("a b {'wieght': 2}", "did you mean 'weight'"),
        (node_link().replace("weight", "wieght"), "did you mean 'weight'"),
        (graphml(networkx.Graph(LINKS)).replace("weight", "wieght"), "did you mean 'weight'"),
        (f"u,v,cost\n{CSV}", "line 1: no header .* set graph.columns"),
        ("source,taregt\na,b\n", "line 1: no header .* set graph.columns"),
        ("a b 1 1700000000\n", "set graph.columns"),
        ("a b 0\n", "line 1: .*positive.*graph.columns.weight: none"),
        (f"{ROWS}a b 3\n", "line 5: .*repeated"),
        (UPPER, "not symmetric.*graph.rows: from"),
        (MATRIX.replace(",1", ",-1"), "line 2: .*not a Laplacian"),
        ('{"links": [{"source": "a"},\n', "line 2: .*check the JSON"),
        ('{"links": [{"source": "a", "target": null}]}', "link number 1 needs a name"),
        ("[" * 100_000, "nested too deeply"),
        ('{"a": ["b"]}', "is not node-link JSON"),
        ("<gexf/>", "export the graph as GraphML"),
        ("<graphml>\n<graph>", "line 2: .*check the XML"),
        ('<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "declares an entity"),
        ("from,to,type\na,b,Undirected\nb,c,Undirectd\n", "line 3: .*did you mean 'undirected'"),
        (MATRIX.replace("0.5", "n/a"), "line 3: the entry for d is 'n/a'"),
        ("# nothing\n", "has no rows"),
    ],
    ids=lambda value: value[:25],
)
def test_a_doubtful_file_names_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
