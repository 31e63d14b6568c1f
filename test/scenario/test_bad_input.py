"""Bad input names the file, the line, the field and the remedy, and never gives a traceback."""

import copy
import json
import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import cli
from test_files import CLEAN, LINKS, WAYPOINTS

from dsr_swarm import InputError, RunError, load
from dsr_swarm.scenario import limits
from dsr_swarm.scenario.settings import parse_settings
from dsr_swarm.simulation.simulate import evaluate

END = "duration: 15.0\n"
EDGE = "[r1, r2, 0.5]"


def refusal(folder, text):
    (folder / "s.yaml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError) as caught:
        load(folder / "s.yaml")
    return str(caught.value).removeprefix(f"{folder}/s.yaml")


@pytest.mark.parametrize(
    ("old", "new", "place", "remedy"),
    [
        ("alpha", "alhpa", "8: law.alhpa", "did you mean 'alpha'?"),
        ("network", "Network", "12: Network", "did you mean 'network'?"),
        ("kind: dsr", "kind: concensus", "7: law.kind", "did you mean 'consensus'?"),
        ("kind: step", "kind: stpe", "11: source", "did you mean 'step'?"),
        ("beta", "alpha", "9: law.alpha", "repeated from line 8; keep one"),
        ("  beta: 2.0\n", "", "6: law.beta", "the law dsr needs it"),
        ("0.53", "0", "8: law.alpha", "must be positive"),
        ("0.53", "nan", "8: law.alpha", "must be finite"),
        ("0.53", ".inf", "8: law.alpha", "not a finite number"),
        ("0.53", "0,53", "8: law.alpha", "decimal point"),
        ("0.001", "0,001", "12: network.001", "decimal point"),
        ("0.001", "20", "12: network.loss", "within the limits 0 and 1"),
        ("rate: ", "rate:", "12: network.rate:200.0", "a colon and a space"),
        ("  tau", "\ttau", "10", "indent with spaces"),
        (EDGE, "[r1, r2, 0,5]", "5: graph.edges[1]", "decimal point"),
        (EDGE, "[r1, r2, -1]", "5: graph.edges[1][2]", "must be positive"),
        (EDGE, "[r1, r1]", "5: graph.edges[1]", "remove this self-loop"),
        (EDGE, "[source, r1]", "5: graph.edges[1]", "keep one"),
        (EDGE, "[r1, source]", "5: graph.edges[1]", "write [source, r1]"),
        (EDGE, "[r2, r1]", "2: graph", "to r2; add an edge such as [source, r2]"),
        (EDGE, "[R1, r2]", "2: graph", "spell R1 as r1"),
        ("[source,", "[Source,", "2: graph", "spell Source as source"),
        (
            END,
            "plant: {numerator: [1, -2], denominator: [1, 3, 1]}",
            "13: plant.numerator",
            "phase",
        ),
        (END, "plant: {numerator: [1, 2], denominator: [1, 3]}", "13: plant", "more poles"),
        (END, "robots: {r2: {plant: {order: 2}}}", "13: robots.r2.plant", "same relative degree"),
        (END, "robots: {r22: {}}", "13: robots.r22", "did you mean 'r2'?"),
        (END, "robots: {r2: {offset: 1}}", "13: robots.r2.offset", "source's 2 axes"),
        (END, "faults: [{robot: r2, at: 2, until: 1}]", "13: faults[0].until", "later than at"),
        (END, "faults: [{link: [r2, r1], at: 2}]", "13: faults[0].link", "r1 hears source"),
        (END, "version: 2", "13: version", "upgrade"),
        (END, "description: !!python/name:os.getcwd a", "13: description", "remove it"),
        (END, "description: &a [*a]", "13: description[0]", "no finished anchor"),
        (END, "a: 1\n---", "15", "keep one in a file"),
    ],
)
def test_a_fault_is_located_and_has_a_remedy(tmp_path, old, new, place, remedy):
    message = refusal(tmp_path, CLEAN.replace(old, f"{new}\n{END}" if old == END else new))
    assert message.startswith(f", line {place}: ")
    assert remedy in message


def test_bad_input_exits_with_two_and_writes_nothing(tmp_path):
    done = cli("simulate", "startr", "--json", "--out", tmp_path / "out", status=2)
    assert "did you mean 'starter'?" in json.loads(done.stdout)["error"]
    assert not (tmp_path / "out").exists()


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{k + 1}: &a{k + 1} [{f'*a{k}, ' * 9}]\n" for k in range(12))
TOWER = "a0: &a0 x\n" + "".join(f"a{k + 1}: &a{k + 1} [[[[[*a{k}]]]]]\n" for k in range(400))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("law: " + "[" * 20 + "]" * 20, "law[0][0]: nesting is over the limit of 16"),
        ("law: " + "[" * 100_000, "nesting is over the limit of 16"),
        (TOWER, "line 5: a4[0][0]: nesting is over the limit of 16"),
        (BOMB, "aliases expand past the limit of 1,000,000"),
    ],
    ids=["nesting", "endless nesting", "nesting by aliases", "aliases"],
)
def test_limits_of_the_text(tmp_path, text, message):
    assert message in refusal(tmp_path, text)


def test_limits_of_the_file(tmp_path, monkeypatch):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    for arguments in ([tmp_path / "big.csv"], ["starter", {"graph.file": tmp_path / "big.csv"}]):
        with pytest.raises(
            InputError, match=r"big\.csv: the file size is over the limit of 32 MiB"
        ):
            load(*arguments)
    monkeypatch.setattr(limits, "ROBOTS", 1)
    assert "graph.edges: robots are over the limit" in refusal(tmp_path, CLEAN)
    monkeypatch.setattr(limits, "VALUES", 8)
    assert "graph.edges: values are over the limit" in refusal(tmp_path, CLEAN)


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"graph.generator": {"kind": "line", "robots": 1_000_001}}, "graph.generator.robots"),
        ({"graph.generator": {"kind": "disk", "robots": 50_000, "radius": 1e6}}, "graph.generator"),
        ({"graph.edges": [["source", "r" * 65]]}, "graph.edges[0][1]"),
        ({"network.rate": 100_001}, "network.rate"),
        ({"duration": 1_000_001}, "duration"),
        ({"duration": 1_000_000, "network.rate": 101}, "duration"),
        ({"duration": 0.001}, "duration"),
        ({"law.tau": 1_001}, "law.tau"),
        ({"network.jitter": 1_001}, "network.latency"),
        ({"law.tau": 900, "graph.generator": {"kind": "line", "robots": 2_000}}, "law.tau"),
        ({"source.to": 1e13}, "source.to[0]"),
        ({"law.alpha": 1e-13}, "law.alpha"),
        ({"plant": {"numerator": [1] * 22, "denominator": [1] * 23}}, "plant.numerator"),
    ],
)
def test_a_limit_names_its_field_before_memory_is_spent(changes, field):
    load("starter", {"graph.generator": {"kind": "disk", "robots": 5}})  # imports what it needs
    tracemalloc.start()
    with pytest.raises(InputError) as caught:
        load("starter", changes)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert f": {field}: " in str(caught.value)
    assert peak < 20_000_000


FULL = {
    "description": "text",
    "graph": {"generator": {"kind": "grid", "robots": 4, "directed": False}},
    "plant": {"order": 2, "max_input": 5},
    "law": {"kind": "dsr", "alpha": 1, "beta": 2, "tau": 0.05, "omega": 20},
    "source": {"kind": "waypoints", "points": [[0, 0, 0], [0.1, 1, 1]]},
    "formation": {"kind": "wedge", "spacing": 1, "safe_distance": 0.5},
    "network": {"rate": 50, "latency": 0.01, "jitter": 0.01, "loss": 0.1, "seed": 1},
    "robots": {"r2": {"offset": [1, 1], "start": [0, 2]}},
    "faults": [{"robot": "r2", "at": 0.05, "until": 0.1}, {"link": ["r1", "r3"], "at": 0}],
    "duration": 0.2,
}
SHAPES = [
    {},
    {"base": {"drive": "differential", "lag": 0.1, "noise": 0.01, "heading": 1, "lookahead": 0.2}},
    {"plant": {"numerator": [1, 2], "denominator": [1, 3, 1], "noise": 0.01}},
    {"source": {"kind": "sine", "amplitude": [1, 2], "frequency": 1, "phase": 0}},
    {"source": {"kind": "smooth", "to": [1, 2], "duration": 1}, "plant": {"order": 4}},
    {"source": {"kind": "ramp", "velocity": [1, 2]}, "law": {"kind": "dsr_local", "alpha": 1}},
    {"graph": {"edges": [["source", "r1", 1], ["r1", "r2", 1], ["r1", "r3", 1], ["r3", "r1", 1]]}},
]
NUMBERS = st.sampled_from([0, -1, 1, 2, 3, 0.5, 1e-12, 1e-9, 1e-4, 1e3, 1e6, 1e12, -1e12, 1e308])
WORDS = "", "r1", "source", "ideal", "consensus", "dsr_local", "step", "disk", "tree", "line", "\0"
VALUES = st.recursive(
    st.none()
    | st.booleans()
    | NUMBERS
    | st.floats()
    | st.sampled_from(WORDS)
    | st.text(max_size=3),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["kind", "file", "order", "r1", "<<"]), inner, max_size=2)
    ),
    max_leaves=4,
)


def places(data):
    """Yield each container with each of its keys."""
    for key in data if isinstance(data, dict) else range(len(data)):
        yield data, key
        if isinstance(data[key], dict | list):
            yield from places(data[key])


def assert_runs_or_is_refused(path, changes=None):
    """Load, and simulate a few ticks, or get a message of one line."""
    try:
        scenario = load(path, changes)
        swarm = scenario.swarm
        if len(swarm.graph) <= 100 and swarm.law.memory <= 1_000 * swarm.period:
            short = scenario.replace({"duration": min(scenario.spec.duration, swarm.period * 2e-8)})
            outcome = json.dumps(evaluate(short).to_dict(), allow_nan=False)
        else:
            outcome = scenario.to_yaml()
    except (InputError, RunError) as error:
        outcome = str(error)
    assert 0 < len(outcome) < 100_000


@settings(max_examples=250)
@given(st.sampled_from(SHAPES), st.data())
def test_no_values_give_a_traceback(tmp_path, shape, data):
    scenario = copy.deepcopy(FULL | shape)
    for _ in range(data.draw(st.integers(1, 3))):
        container, key = data.draw(st.sampled_from(list(places(scenario))))
        numeric = isinstance(container[key], int | float) and data.draw(st.integers(0, 3))
        container[key] = data.draw(NUMBERS if numeric else VALUES)
    (tmp_path / "s.json").write_text(json.dumps(scenario))
    assert_runs_or_is_refused(tmp_path / "s.json")


SCRAPS = st.binary(max_size=3) | st.sampled_from(
    [*(bytes([c]) for c in b"[]{}:,;&*!|>'\"#%?-\\\t\n 0e."), b"<<: ", b"*a", b"---\n", b"\xff\xfe"]
)


@settings(max_examples=200)
@given(
    st.sampled_from(["s.yaml", "l.csv", "w.csv"]),
    st.lists(st.tuples(st.integers(0, 250), st.integers(0, 4), SCRAPS), min_size=1, max_size=4),
)
def test_no_bytes_give_a_traceback(tmp_path, victim, edits):
    for name, text in {"s.yaml": CLEAN, "l.csv": LINKS, "w.csv": WAYPOINTS}.items():
        content = bytearray(text.encode())
        for place, length, scrap in edits if name == victim else ():
            start = place % len(content)
            content[start : start + length] = scrap
        (tmp_path / name).write_bytes(content)
    files = {"graph.file": "l.csv", "source": {"kind": "waypoints", "file": "w.csv"}}
    assert_runs_or_is_refused(tmp_path / "s.yaml", None if victim == "s.yaml" else files)


STEPS = "graph", "edges", "file", "law", "kind", "source", "to", "robots", "r1", "0", "9", "", "²"


@settings(max_examples=100)
@given(st.lists(st.sampled_from(STEPS), max_size=4), VALUES.map(json.dumps) | st.text(max_size=5))
def test_no_setting_gives_a_traceback(steps, value):
    try:
        changes = parse_settings([f"{'.'.join(steps)}={value}"])
    except InputError as error:
        changes = {"description": str(error)}
    assert_runs_or_is_refused("starter", changes)
