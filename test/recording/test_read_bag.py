"""Bags recorded elsewhere. The rosbags and mcap libraries write them here, and serialize them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mcap.writer import CompressionType
from mcap.writer import Writer as McapWriter
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore
from support import cli_json

from dsr_swarm import InputError, Trajectory, build, simulate
from dsr_swarm.recording.read import read_record
from dsr_swarm.recording.schemas import DIAGNOSTICS
from dsr_swarm.report.page import write_report

STORE = get_typestore(Stores.ROS2_HUMBLE)
JOINTS = "sensor_msgs/msg/JointState"
EPOCH = 1_790_000_000 * 10**9
TOKENS = ("robot_1", "id_2")
RUN = simulate(
    build(
        [("source", "robot-1"), ("robot-1", "2")],
        law={"kind": "consensus", "alpha": 2},
        source={"kind": "step", "to": [3, 4]},
        formation={"kind": "line"},
        network={"rate": 25},
        duration=5,
    )
)


def header(stamp):
    time = STORE.types["builtin_interfaces/msg/Time"](*divmod(stamp, 10**9))
    return STORE.types["std_msgs/msg/Header"](time, "")


def joints(stamp, position=(), effort=(), **options):
    arrays = (np.array(values, dtype=float)[::-1].copy() for values in (position, (), effort))
    message = STORE.types[JOINTS](header(stamp), ["y", "x"], *arrays)
    return bytes(STORE.serialize_cdr(message, JOINTS, **options))


def diagnostics(name, values):
    pairs = [STORE.types["diagnostic_msgs/msg/KeyValue"](*pair) for pair in values.items()]
    status = STORE.types["diagnostic_msgs/msg/DiagnosticStatus"](0, name, "ok", "", pairs)
    return bytes(STORE.serialize_cdr(STORE.types[DIAGNOSTICS](header(0), [status]), DIAGNOSTICS))


def traffic(space="", stamp=lambda topic, time: time, **options):
    """Yield (topic, type, time logged, data) for the run on the wall clock."""
    motion = RUN.trajectory
    for tick in range(len(motion)):
        time = EPOCH + tick * 40_000_000
        signals = {"reference": {"position": motion.reference[tick]}}
        for row, token in enumerate(TOKENS):
            signals[f"{token}/state"] = {"position": motion.positions[tick, row]}
            signals[f"{token}/command"] = {"effort": motion.inputs[tick, row]}
        for topic, fields in signals.items():
            yield f"{space}/{topic}", JOINTS, time, joints(stamp(topic, time), **fields, **options)
        for token, sender in zip(TOKENS, ("source", "robot-1"), strict=True):
            link = f"up=1 received={tick} missed=3 stale=2 invalid=1 outages=4"
            values = {"overruns": "5", "invalid": "1", f"link {sender}": link}
            if tick % 25 == 0:
                data = diagnostics(f"{space}/{token}/agent", values)
                yield "/diagnostics", DIAGNOSTICS, time, data


SHORT = list(traffic())[:100]


def write_rosbag(folder, messages, storage=StoragePlugin.SQLITE3, compression=None):
    writer, connections = Writer(folder, version=8, storage_plugin=storage), {}
    if compression:
        writer.set_compression(compression, CompressionFormat.ZSTD)
    with writer:
        for topic, kind, time, data in messages:
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=STORE)
            writer.write(connections[topic], time, data)
    return folder


def write_mcap(path, messages, **options):
    with path.open("wb") as stream:
        writer, channels = McapWriter(stream, chunk_size=4_000, **options), {}
        writer.start("ros2")
        for topic, kind, time, data in messages:
            if topic not in channels:
                schema = writer.register_schema(kind, "ros2msg", b"")
                channels[topic] = writer.register_channel(topic, "cdr", schema)
            writer.add_message(channels[topic], time, data, time)
        writer.finish()
    return path


def assert_is_the_run(path, **options):
    record = read_record(path, **options)
    motion = Trajectory.join(list(record.blocks()))
    rows = slice(None) if options.get("scenario") else slice(None, None, -1)
    assert np.array_equal(motion.positions[:, rows], RUN.trajectory.positions)
    assert np.array_equal(motion.inputs[:, rows], RUN.trajectory.inputs)
    for figure in ("deviation", "settling_time", "max_input", "min_separation"):
        assert getattr(record.metrics, figure) == pytest.approx(getattr(RUN.metrics, figure))
    return record


@pytest.mark.parametrize("storage", list(StoragePlugin))
@pytest.mark.parametrize("compression", [None, CompressionMode.FILE, CompressionMode.MESSAGE])
def test_every_storage_gives_the_run(tmp_path, storage, compression):
    bag = write_rosbag(tmp_path / "bag", traffic("/lab/team"), storage, compression)
    record = assert_is_the_run(bag.rename(tmp_path / "my bag? #1"), scenario=RUN.scenario)
    assert record.metrics.warnings == ()
    assert (record.health.overruns, record.health.invalid) == (10, 2)
    link = record.health.links["robot-1", "2"]
    assert (link.up, link.received, link.missed, link.stale, link.outages) == (True, 125, 3, 2, 4)


@pytest.mark.parametrize("compression", list(CompressionType))
def test_split_files_without_metadata_are_joined(tmp_path, compression):
    messages = list(traffic(little_endian=False))
    for number in range(12):
        part = messages[number * 60 : number * 60 + 60]
        write_mcap(tmp_path / f"bag_{number}.mcap", part, compression=compression)
    assert_is_the_run(tmp_path, scenario=RUN.scenario)


def test_without_a_scenario_the_bag_gives_formation_and_graph(tmp_path):
    record = assert_is_the_run(write_mcap(tmp_path / "a.mcap", traffic()))
    assert record.graph.names == ("id_2", "robot_1")
    assert record.graph.hops().tolist() == [2, 1]
    found = cli_json("report", tmp_path / "a.mcap")
    assert found["report"] == str(tmp_path / "report.html")
    assert found["deviation"] == pytest.approx(RUN.metrics.deviation)
    assert "--scenario" in found["warnings"][0]


@pytest.mark.parametrize("options", [{}, {"use_chunking": False}])
def test_an_unfinished_file_is_read_up_to_the_break(tmp_path, options):
    path = write_mcap(tmp_path / "a.mcap", traffic(), **options)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    metrics = read_record(tmp_path, scenario=RUN.scenario).metrics
    assert 2 < metrics.duration < 4
    assert "a.mcap is unfinished" in metrics.warnings[0]


@pytest.mark.parametrize(
    ("stamp", "warning"),
    [
        (lambda topic, time: time - EPOCH, ""),
        (lambda topic, time: 0, ""),
        (lambda topic, time: time + 7 * 10**9 * topic.startswith("id_2"), "up to 7 s off"),
    ],
    ids=["lockstep", "unstamped", "one clock off"],
)
def test_stamps_of_any_clock(tmp_path, stamp, warning):
    path = write_mcap(tmp_path / "a.mcap", traffic(stamp=stamp))
    warnings = assert_is_the_run(path, scenario=RUN.scenario).metrics.warnings
    assert [warning in text for text in warnings] == [True] * bool(warning)


def test_unaligned_lost_repeated_and_malformed_messages(tmp_path):
    random = np.random.default_rng(0)
    messages = traffic(stamp=lambda topic, time: time + int(random.integers(2_000_000)))
    kept = [m for k, m in enumerate(messages) if k < 20 or random.random() > 0.2]
    junk = [("/id_2/state", JOINTS, EPOCH, d) for d in (b"", joints(EPOCH, [np.nan, 1]))]
    path = write_mcap(tmp_path / "a.mcap", [*junk, *kept, *kept[-30:]])
    metrics = read_record(path, scenario=RUN.scenario).metrics
    assert metrics.deviation == pytest.approx(RUN.metrics.deviation, rel=0.01)
    assert metrics.warnings == ("2 malformed messages in the bag were passed over",)


def test_of_two_lockstep_runs_the_first_is_shown(tmp_path):
    first = list(traffic(stamp=lambda topic, time: time - EPOCH))
    second = [(topic, kind, time + 10**10, data) for topic, kind, time, data in first]
    record = assert_is_the_run(write_mcap(tmp_path / "a.mcap", first + second))
    assert "start over" in record.metrics.warnings[0]


@pytest.mark.parametrize("scenario", [None, RUN.scenario])
def test_states_alone_make_a_report(tmp_path, scenario):
    write_mcap(tmp_path / "a.mcap", (m for m in traffic() if m[0].endswith("state")))
    record = read_record(tmp_path, scenario=scenario)
    assert record.metrics.peak_deviation == pytest.approx(RUN.metrics.peak_deviation)
    assert "the bag has no /reference" in write_report(tmp_path, record).read_text("utf-8")


def test_a_live_goal_is_what_the_swarm_settles_on(tmp_path):
    path = write_mcap(tmp_path / "a.mcap", traffic())
    assert_is_the_run(path, scenario=RUN.scenario.replace({"source.to": [0, 1]}))


def test_two_swarms_need_a_choice(tmp_path):
    path = write_mcap(tmp_path / "a.mcap", [*traffic(), *traffic("/b")])
    with pytest.raises(InputError, match="under /, /b; choose with --namespace"):
        read_record(path)
    for namespace in ("/", "b", "/b/"):
        assert_is_the_run(path, namespace=namespace)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"graph.edges": [["source", "r9"]]}, "no state of r9, but of id_2, robot_1"),
        ({"source.to": 1}, "has 2 axes, not 1"),
    ],
)
def test_the_wrong_scenario_is_refused(tmp_path, settings, message):
    path = write_mcap(tmp_path / "a.mcap", traffic())
    with pytest.raises(InputError, match=message):
        read_record(path, scenario=RUN.scenario.replace(settings))


@pytest.mark.parametrize("name", ["a.mcap", "a.db3", "a.db3.zstd"])
def test_a_file_that_is_no_bag_is_refused(tmp_path, name):
    (tmp_path / name).write_text("hello" * 100)
    with pytest.raises(InputError, match=f"{name} is unfinished or damaged.*no topic"):
        read_record(tmp_path)


@given(st.lists(st.tuples(st.integers(0, 9_000), st.integers(0, 255)), max_size=20))
def test_a_damaged_bag_gives_a_page_or_a_message(tmp_path, damage):
    path = write_mcap(tmp_path / "a.mcap", SHORT, use_chunking=False)
    data = bytearray(path.read_bytes())
    for place, byte in damage:
        data[place] = byte
    path.write_bytes(data)
    try:
        outcome = write_report(tmp_path, read_record(path)).name
    except InputError as error:
        outcome = str(error)
    assert outcome == "report.html" or outcome.startswith(str(path))
