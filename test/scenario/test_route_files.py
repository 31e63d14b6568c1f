"""Routes and delays as loggers save them, and what is said of them."""

import json
import tracemalloc

import numpy as np
import pytest
from support import cli

from dsr_swarm import InputError, build, load, simulate
from dsr_swarm.scenario import limits

TIMES = np.arange(61) / 10
ROUTE = np.c_[TIMES, np.sin(TIMES / 4), 1 - np.cos(TIMES / 4), TIMES / 40].round(4)
LINE = {"generator": {"kind": "line", "robots": 3, "directed": True}}
REST = {"law": {"kind": "dsr_local", "alpha": 1}, "network": {"rate": 50}, "duration": 8}
EPOCH = 1_700_000_000


def log(header, row):
    rows = (row(round(t * 1000), x, y, z) for t, x, y, z in ROUTE.tolist())
    return "\n".join([header, *rows]) + "\n"


def route(points=ROUTE, **keys):
    return build(LINE, source={"kind": "waypoints", "points": points, **keys}, **REST)


@pytest.fixture
def read(tmp_path):
    def read(text, **keys):
        (tmp_path / "r.txt").write_text(text)
        return route(None, file=tmp_path / "r.txt", **keys)

    return read


def tum(ms, x, y, z):
    return f"{EPOCH + ms // 1000}.{ms % 1000:03} {x} {y} {z} 0 0 0 1"


LOGS = {
    "TUM": log("# a flight\n# format: timestamp tx ty tz qx qy qz qw", tum),
    "TUM without a header": log("", tum),
    "EuRoC": log(
        "#timestamp, p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], q_RS_w [], v_RS_R_x [m s^-1]",
        lambda ms, x, y, z: f"{EPOCH * 1000 + ms}000123,{x},{y},{z},1,0",
    ),
    "rostopic": log(
        "%time,field.pose.position.x,field.pose.position.y,field.pose.position.z",
        lambda ms, x, y, z: f"{EPOCH * 1000 + ms}000000,{x},{y},{z}",
    ),
    "epoch in ms": log("stamp x y z", lambda ms, x, y, z: f"{EPOCH * 1000 + ms}  {x}\t{y} {z}"),
    "units": log(
        "time (ms) x [mm] y_cm z/m", lambda ms, x, y, z: f"{ms} {x * 1000:.1f} {y * 100:.2f} {z}"
    ),
    "dates": log(
        ",time,x,y,z",
        lambda ms, x, y, z: f"{ms},2024-02-29 23:59:{ms / 1000:06.3f}+01:00,{x},{y},{z}",
    ),
    "numpy.savetxt": log("# t x y z", lambda ms, x, y, z: f"{ms / 1000:e},{x:e},{y:e},{z:e}"),
    "repeated stamps": log("", lambda *row: f"{tum(*row)}\n{tum(row[0], 9, 9, 9)}"),
}


@pytest.mark.parametrize("form", LOGS)
def test_a_log_gives_the_clean_route(read, form):
    assert read(LOGS[form]).to_dict() == route().to_dict()


def test_columns_settle_what_the_header_does_not(read):
    text = log("sent,east(m),north(m),z", lambda ms, x, y, z: f"{ms}000000,{x},{y},{z}")
    with pytest.raises(InputError, match=r"line 1: .*has sent, east.*source\.columns"):
        read(text)
    columns = {"time": "sent", "x": "east", "y": 3}
    with pytest.raises(InputError, match=r'too late.*source\.columns: \{time: "sent \(ns\)"'):
        read(text, columns=columns)
    flat = read(text, columns=columns | {"time": "sent (ns)", "z": "none"})
    assert flat.to_dict() == route(ROUTE[:, :3]).to_dict()
    assert flat.notes[0] == "r.txt: ignored the column z"


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("1 0 0 0 0 1 0 0 0 0 1 0\n", {}, "12 columns and no header.*source.columns"),
        ("time,x,yy\n0,0,0\n", {}, "did you mean 'y'"),
        ("time,px,tx\n0,0,0\n", {}, "x may be 'px' or 'tx'; choose it in source.columns"),
        ("time,x\n0,0\n", {"columns": {"x": "east"}}, "names no column: 'east'"),
        ("time,x\n0,0\n", {"columns": {"w": "x"}}, "source.columns.w: is unknown"),
        ("time (s),x\n0,0\n", {"columns": {"time": "time (ms)"}}, "is in s, but"),
        ("time,x\n0,0\n#DIV/0!,1\n", {}, "line 3: time is '#DIV/0!'"),
        ("log: time x y\n0 1 2\n", {}, "line 1: .*no header"),
        ("time,x\n0,0\n1,nan\n", {}, "line 3: x is 'nan'"),
    ],
)
def test_a_doubtful_log_names_the_cause(read, text, keys, message):
    with pytest.raises(InputError, match=message):
        read(text, **keys)


def test_an_index_without_a_header_is_pointed_out(read):
    assert any("is an index" in note for note in read("0,0.0,0\n1,0.1,3\n2,0.2,6\n").notes)


def test_a_dense_route_is_followed_with_a_spline_aloud(caplog):
    chosen = route()
    assert "with a spline" in chosen.notes[0] in caplog.text
    assert route(interpolation="smooth").notes == ()
    errors = [simulate(s).metrics.tracking_error for s in (chosen, route(interpolation="linear"))]
    assert errors[0] < 1.05 * errors[1]
    speeds = np.linalg.norm(chosen.swarm.source.sample(TIMES[5:-5], 1)[1], axis=1)
    assert speeds == pytest.approx(0.251, abs=0.003)
    assert chosen.swarm.source.sample(TIMES, 0)[0] == pytest.approx(ROUTE[:, 1:])


def test_a_few_points_are_still_rested_at_until_they_are_replaced():
    sparse = route([[2, 1], [4, 2]])
    assert (sparse.to_dict()["source"]["interpolation"], sparse.notes) == ("smooth", ())
    assert sparse.replace({"source.points": ROUTE}).to_dict() == route().to_dict()


def test_a_spline_rests_between_equal_points_and_stays_close_across_a_gap():
    points = [[0, 0], [0.1, 0.1], [0.2, 0.2], [10, 0.3], [12, 0.3], [13, 1]]
    source = route(points, interpolation="spline").swarm.source
    assert source.sample(np.linspace(0.2, 10, 50), 0).max() <= 0.3 + 1e-12
    assert source.sample(np.array([11.0, 13, 20]), 4).tolist() == [
        [[0.3], [1], [1]],
        *[[[0]] * 3] * 4,
    ]


@pytest.mark.parametrize(("shift", "distance"), [(4e6, "4,000 km"), (100, "100.0 m")])
def test_a_far_route_does_not_settle_while_it_moves(shift, distance):
    far = route(ROUTE + np.array([0, shift, 0, 0]), interpolation="linear")
    assert f"begins {distance} from where the robots start" in far.notes[0]
    assert "source.origin: first" in far.notes[0]
    metrics = simulate(far).metrics
    assert (metrics.settling_time, metrics.deviation) == (None, None)
    assert "source still moved" in metrics.warnings[0]
    near = far.replace({"source.origin": "first"})
    assert near.notes == ()
    assert simulate(near).metrics.settling_time == pytest.approx(5.9, abs=0.1)


def test_origin_also_shifts_the_times():
    late = route(ROUTE + np.array([500, 0, 0, 0]), interpolation="linear")
    assert "begins at 500.0 s" in late.notes[0]
    source = late.replace({"source.origin": "first"}).swarm.source
    assert source.sample(TIMES, 0)[0] == pytest.approx(ROUTE[:, 1:])


def test_commands_print_the_notes_and_put_them_in_json(tmp_path):
    (tmp_path / "g.txt").write_text("source a\na b\n")
    done = cli("simulate", "starter", "--json", "--set", f"graph.file={tmp_path}/g.txt")
    notes = json.loads(done.stdout)["notes"]
    assert "one-way" in notes[-1]
    assert done.stderr.splitlines() == [f"note: {note}" for note in notes]


@pytest.fixture
def trace(tmp_path):
    def trace(text, **keys):
        (tmp_path / "d.txt").write_text(text)
        scenario = load("starter", {"network.trace": {"file": tmp_path / "d.txt", **keys}})
        return scenario.to_dict()["network"]["trace"]

    return trace


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("at(ms) delay(ms) cell\n1 41 5C4 \n2 17.5 5C4 \n", {"column": "delay(ms)", "unit": "ms"}),
        ("n,latency_us\n1,41000\n2,17500\n", {}),
        ("41\n17.5\n", {"unit": "ms"}),
        ("ping [s]\n0.041\n0.0175\n", {"column": "ping"}),
        ("n;ping\n1;41\n2;17,5\n", {"column": 2, "unit": "ms"}),
    ],
)
def test_a_trace_becomes_delays_in_seconds(trace, text, keys):
    assert trace(text, **keys) == {"delays": [0.041, 0.0175]}


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("41\n", {}, "set network.trace.unit"),
        ("41\n", {"unit": "msecs"}, "network.trace.unit: 'msecs' is unknown"),
        ("delay(ms)\n41\n", {"unit": "s"}, "in ms, but network.trace.unit is s"),
        ("a,b\n1,2\n", {"unit": "s"}, "Set network.trace.column"),
        ("delay(ms)\n41\n\n-1\n", {}, r"d\.txt, line 4: .*limits 0 and 1,000,000, not -0\.001"),
        ("", {"file": None, "delays": [1], "unit": "ms"}, "unit: says how to read a file"),
    ],
)
def test_a_doubtful_trace_names_the_cause(trace, text, keys, message):
    with pytest.raises(InputError, match=message):
        trace(text, **keys)


@pytest.mark.parametrize(
    ("start", "row"),
    [
        ("from,to,weight\n", "a,b,1\n"),
        ("", "a b 1\n"),
        ('{"links": [', '{"source":1,"target":2,"w":1},'),
        ("graph:\n  edges:\n", "  - [a, b, 1]\n"),
    ],
)
def test_too_many_values_are_refused_before_they_are_parsed(tmp_path, monkeypatch, start, row):
    monkeypatch.setattr(limits, "VALUES", 500_000)
    (tmp_path / "big").write_text(start + row * 125_001)
    arguments = (
        [tmp_path / "big"] if "graph" in start else ["starter", {"graph.file": tmp_path / "big"}]
    )
    tracemalloc.start()
    with pytest.raises(InputError, match="big: values are over the limit of 500,000"):
        load(*arguments)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < limits.FILE_BYTES + 10_000_000
