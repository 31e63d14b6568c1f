"""The bag as independent readers see it, also after a crash and on a full disk."""

import io
import resource
import signal
import subprocess
import sys
import tracemalloc
from contextlib import contextmanager

import pytest
from mcap.reader import NonSeekingReader, make_reader
from mcap_ros2.decoder import DecoderFactory
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from support import ROOT

from dsr_swarm.core.errors import RunError
from dsr_swarm.core.network import Status
from dsr_swarm.recording import bag, joint_state
from dsr_swarm.recording.bag import BagWriter
from dsr_swarm.recording.schemas import DEFINITIONS, DIAGNOSTICS

TOPICS = {"/a/state": joint_state.TYPE, "/b/state": joint_state.TYPE, "/diagnostics": DIAGNOSTICS}
CODEC = joint_state.Codec(axes=1, depth=1)


def fill(writer, ticks, every=10):
    for tick in ticks:
        for topic in ("/a/state", "/b/state"):
            writer.write(topic, tick, CODEC.encode(tick, Status.ACTIVE, [tick / 7]))
        if tick % every == every - 1:
            writer.flush()


def assert_holds(folder, ticks):
    """Check the bag with rosbags, and with mcap both by its index and as a stream."""
    expected = [(tick, tick / 7) for tick in range(ticks) for _ in "ab"]
    with AnyReader([folder]) as reader:
        assert reader.message_count == len(expected)
        assert {c.topic: c.msgtype for c in reader.connections} == TOPICS
        found = [(t, reader.deserialize(d, c.msgtype).position[0]) for c, t, d in reader.messages()]
        assert found == expected
    for opener in (make_reader, NonSeekingReader):
        found = []
        for path in sorted(folder.glob("*.mcap")):
            with path.open("rb") as stream:
                reader = opener(stream, validate_crcs=True, decoder_factories=[DecoderFactory()])
                found += [
                    (item.message.log_time, item.decoded_message.position[0])
                    for item in reader.iter_decoded_messages()
                ]
        assert found == expected


@contextmanager
def files_limited_to(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("ticks", [0, 1, 25])
def test_a_closed_bag_holds_every_message(tmp_path, ticks):
    writer = BagWriter(tmp_path, TOPICS)
    fill(writer, range(ticks))
    writer.close()
    writer.close()
    assert_holds(tmp_path, ticks)


@pytest.mark.parametrize("store", [Stores.ROS2_HUMBLE, Stores.ROS2_JAZZY, Stores.ROS2_KILTED])
def test_the_definitions_are_those_of_ros(store):
    standard = get_typestore(store).fielddefs
    for kind, text in DEFINITIONS.items():
        for name, fields in get_types_from_msg(text.decode(), kind).items():
            assert fields == standard[name]


def test_what_was_flushed_survives_sigkill(tmp_path):
    script = (
        "import os, pathlib, sys; sys.path.append('..'); import test_bag as t;"
        "t.fill(t.BagWriter(pathlib.Path(sys.argv[1]), t.TOPICS), range(35));"
        "os.kill(os.getpid(), 9)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, tmp_path], cwd=ROOT / "test" / "recording", timeout=120
    )
    assert done.returncode == -signal.SIGKILL
    assert_holds(tmp_path, 30)


@pytest.mark.parametrize("size", [5_000, 9_001, 20_000])
def test_a_full_disk_leaves_a_whole_bag(tmp_path, size):
    writer, ticks = BagWriter(tmp_path, TOPICS), iter(range(10_000))
    with files_limited_to(size), pytest.raises(RunError, match="cannot write to"):
        fill(writer, ticks)
    flushed = next(ticks) - 10
    fill(writer, range(20))
    writer.close()
    assert_holds(tmp_path, flushed)


def test_a_long_bag_is_split_and_memory_stays_flat(tmp_path, monkeypatch):
    monkeypatch.setattr(bag, "CHUNK_BYTES", 10_000)
    monkeypatch.setattr(bag, "INDEX_BYTES", 1_000)
    writer = BagWriter(tmp_path, TOPICS)
    tracemalloc.start()
    peaks, sizes = [], []
    for ticks in (range(2_000), range(2_000, 3_000)):
        fill(writer, ticks, every=10**9)
        peaks.append(tracemalloc.get_traced_memory()[1])
        sizes.append([file.stat().st_size for file in tmp_path.glob("*.mcap")])
    tracemalloc.stop()
    writer.close()
    assert len(sizes[1]) > 2
    larger_buffer = io.DEFAULT_BUFFER_SIZE - 8192  # of any open file, from Python 3.14 on
    assert peaks[1] - larger_buffer < sum(sizes[1]) / 3
    assert peaks[1] - peaks[0] < (sum(sizes[1]) - sum(sizes[0])) / 5
    assert_holds(tmp_path, 3_000)


def test_a_folder_that_cannot_be_made_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(RunError, match="file/rosbag"):
        BagWriter(tmp_path / "file" / "rosbag", TOPICS)
