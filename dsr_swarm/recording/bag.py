"""Writing a rosbag2 folder in MCAP, without ROS, that is complete after every flush."""

import json
import os
import struct
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from mcap import records
from mcap.data_stream import RecordBuilder
from mcap.opcode import Opcode
from mcap.writer import MCAP0_MAGIC

from dsr_swarm.core.errors import RunError
from dsr_swarm.recording.folder import replace_file, saying
from dsr_swarm.recording.schemas import DEFINITIONS

CHUNK_BYTES = 4 << 20
"""Messages held in memory before they are flushed unasked."""

INDEX_BYTES = 1 << 20
"""The size of a file's index at which the next file begins. It bounds the cost of a flush."""

_MESSAGE = struct.Struct("<BQHIQQ")  # opcode, length, channel, sequence, log and publish time
_MESSAGE_OPCODE = int(Opcode.MESSAGE)


@dataclass(frozen=True)
class _File:
    """One MCAP file as it is on disk. Its trailer begins at ``size``."""

    name: str
    size: int = 0
    index: bytes = b""
    chunks: int = 0
    counts: Counter[int] = field(default_factory=Counter)
    start: int = 0
    end: int = 0


class BagWriter:
    """Records serialized messages of ``topics``, a mapping from full name to type.

    Each flush appends a chunk and a whole trailer, which the next flush overwrites, and a flush
    that fails is undone. So the bag opens as it is after a crash or on a full disk. Failures raise
    RunError, after which messages are ignored.
    """

    def __init__(self, folder: Path, topics: Mapping[str, str]) -> None:
        if len(topics) >= 1 << 16:
            raise RunError(f"a bag holds 65,535 topics at most, and this run has {len(topics):,}")
        self._folder, self._topics = folder, dict(topics)
        self._channels = {topic: number for number, topic in enumerate(topics, 1)}
        schemas = {kind: n for n, kind in enumerate(dict.fromkeys(topics.values()), 1)}
        self._schemas = len(schemas)
        self._groups = {
            Opcode.SCHEMA: _serialize(
                records.Schema(id=n, name=kind, encoding="ros2msg", data=DEFINITIONS[kind])
                for kind, n in schemas.items()
            ),
            Opcode.CHANNEL: _serialize(
                records.Channel(n, topic, "cdr", {"offered_qos_profiles": ""}, schemas[kind])
                for n, (topic, kind) in enumerate(topics.items(), 1)
            ),
        }
        self._chunk = bytearray()
        self._entries: defaultdict[int, list[int]] = defaultdict(list)
        """For each channel of the chunk: the time and the offset of each message, in turn."""
        self._files: list[_File] = []
        self._open = True
        with saying(RunError, folder):
            folder.mkdir(parents=True, exist_ok=True)
            self._begin_file()

    def write(self, topic: str, time_ns: int, data: bytes) -> None:
        """Add a message in CDR. A time before zero is logged as zero."""
        channel, chunk, time = self._channels[topic], self._chunk, max(time_ns, 0)
        self._entries[channel] += time, len(chunk)
        chunk += _MESSAGE.pack(_MESSAGE_OPCODE, len(data) + 22, channel, 0, time, time)
        chunk += data
        if len(chunk) > CHUNK_BYTES:
            self.flush()

    def flush(self) -> None:
        """Hand the messages so far to the operating system."""
        data, entries = bytes(self._chunk), self._entries
        self._chunk, self._entries = bytearray(), defaultdict(list)
        if data and self._open:
            self._open = False
            with saying(RunError, self._folder):
                if len(self._files[-1].index) > INDEX_BYTES:
                    self._begin_file()
                self._add_chunk(data, entries)
            self._open = True

    def close(self) -> None:
        """Flush for the last time."""
        self.flush()
        self._open = False

    def _begin_file(self) -> None:
        head = MCAP0_MAGIC + _serialize([records.Header("ros2", "dsr_swarm")])
        head += b"".join(self._groups.values())
        full = [replace(file, index=b"") for file in self._files]
        self._commit([*full, _File(f"rosbag_{len(full)}.mcap", len(head))], head, None)

    def _add_chunk(self, data: bytes, entries: Mapping[int, list[int]]) -> None:
        old = self._files[-1]
        start = min(min(pairs[::2]) for pairs in entries.values())
        end = max(max(pairs[::2]) for pairs in entries.values())
        chunk = _serialize([records.Chunk("", data, end, start, zlib.crc32(data), len(data))])
        offsets, lists = {}, bytearray()
        for channel, pairs in sorted(entries.items()):
            offsets[channel], size = old.size + len(chunk) + len(lists), 8 * len(pairs)
            layout = f"<BQHI{len(pairs)}Q"
            lists += struct.pack(layout, Opcode.MESSAGE_INDEX, size + 6, channel, size, *pairs)
        index = records.ChunkIndex(
            chunk_length=len(chunk),
            chunk_start_offset=old.size,
            compression="",
            compressed_size=len(data),
            uncompressed_size=len(data),
            message_start_time=start,
            message_end_time=end,
            message_index_length=len(lists),
            message_index_offsets=offsets,
        )
        new = _File(
            old.name,
            old.size + len(chunk) + len(lists),
            old.index + _serialize([index]),
            old.chunks + 1,
            old.counts + Counter({channel: len(pairs) // 2 for channel, pairs in entries.items()}),
            min(old.start, start) if old.chunks else start,
            max(old.end, end),
        )
        self._commit([*self._files[:-1], new], chunk + lists, old)

    def _commit(self, files: list[_File], data: bytes, old: _File | None) -> None:
        """Add to the last file and describe the bag anew, or leave both as they were."""
        path = self._folder / files[-1].name
        try:
            _write_end(path, old.size if old else 0, data + self._trailer(files[-1]))
            replace_file(self._folder / "metadata.yaml", self._metadata(files))
        except BaseException:
            with suppress(OSError):
                if old:
                    _write_end(path, old.size, self._trailer(old))
                else:
                    path.unlink()
            raise
        self._files = files

    def _trailer(self, file: _File) -> bytes:
        statistics = records.Statistics(
            attachment_count=0,
            metadata_count=0,
            schema_count=self._schemas,
            channel_count=len(self._channels),
            chunk_count=file.chunks,
            message_count=file.counts.total(),
            channel_message_counts=file.counts,
            message_start_time=file.start,
            message_end_time=file.end,
        )
        groups = self._groups | {
            Opcode.STATISTICS: _serialize([statistics]),
            Opcode.CHUNK_INDEX: file.index,
        }
        end = _serialize([records.DataEnd(0)])
        at = summary = file.size + len(end)
        closing: list[records.McapRecord] = []
        for opcode, group in groups.items():
            closing += [records.SummaryOffset(opcode, at, len(group))] if group else []
            at += len(group)
        closing.append(records.Footer(summary, at, 0))
        return b"".join([end, *groups.values(), _serialize(closing), MCAP0_MAGIC])

    def _metadata(self, files: list[_File]) -> str:
        """Return version 5 of the metadata, which is Humble's and which later releases read."""
        counts = sum((file.counts for file in files), Counter[int]())
        topic = {"serialization_format": "cdr", "offered_qos_profiles": ""}
        information = {
            "version": 5,
            "storage_identifier": "mcap",
            **_span(files),
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [file.name for file in files],
            "files": [{"path": file.name, **_span([file])} for file in files],
            "topics_with_message_count": [
                {"topic_metadata": {"name": name, "type": kind} | topic, "message_count": counts[n]}
                for n, (name, kind) in enumerate(self._topics.items(), 1)
            ],
        }
        # JSON is YAML's flow style, and a hundred times quicker to write.
        lines = (f"  {key}: {json.dumps(value)}\n" for key, value in information.items())
        return "rosbag2_bagfile_information:\n" + "".join(lines)


def _span(files: list[_File]) -> dict[str, object]:
    start = min((file.start for file in files if file.chunks), default=0)
    return {
        "starting_time": {"nanoseconds_since_epoch": start},
        "duration": {"nanoseconds": max(file.end for file in files) - start},
        "message_count": sum(file.counts.total() for file in files),
    }


def _serialize(items: Iterable[records.McapRecord]) -> bytes:
    builder = RecordBuilder()
    for item in items:
        item.write(builder)
    return bytes(builder.end())  # type: ignore[no-untyped-call]


def _write_end(path: Path, offset: int, data: bytes) -> None:
    """Make ``data`` the end of a file, from ``offset`` on."""
    with open(os.open(path, os.O_WRONLY | os.O_CREAT, 0o666), "wb") as stream:
        stream.seek(offset)
        stream.write(data)
        stream.truncate()
