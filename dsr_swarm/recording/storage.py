"""The messages in a rosbag2 recording, whatever its storage, even if it was never closed."""

import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import zstandard
from mcap import records
from mcap.stream_reader import StreamReader

_ENDINGS = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd")
_ZSTD = b"\x28\xb5\x2f\xfd"


class Message(NamedTuple):
    """A serialized message, with the nanosecond at which it was logged."""

    topic: str
    type: str
    time: int
    data: bytes


def bag_files(path: Path) -> list[Path]:
    """Return the files of a bag folder in the order of their numbers, or the one file named."""
    files = path.iterdir() if path.is_dir() else [path]
    found = (file for file in files if file.name.endswith(_ENDINGS) and file.is_file())
    return sorted(found, key=lambda file: (len(file.name), file.name))


def messages(files: list[Path], warnings: list[str]) -> Iterator[Message]:
    """Yield every message that can be read, and add a warning for each file that breaks off."""
    for file in files:
        try:
            for message in _read(file):
                if message.data.startswith(_ZSTD):
                    unpacker = zstandard.ZstdDecompressor().decompressobj()
                    yield message._replace(data=unpacker.decompress(message.data))
                else:
                    yield message
        except OSError as error:
            warnings.append(f"{file.name} cannot be read: {error.strerror or error}")
        except Exception:  # the decoders raise a dozen unrelated kinds for a damaged file
            warnings.append(f"{file.name} is unfinished or damaged; it was read up to the break")


def _read(file: Path) -> Iterator[Message]:
    if file.suffix == ".zstd":
        with tempfile.TemporaryDirectory() as folder:
            plain = Path(folder, file.stem)
            with file.open("rb") as source, plain.open("wb") as target:
                zstandard.ZstdDecompressor().copy_stream(source, target)
            yield from _read(plain)
    else:
        yield from (_mcap if file.suffix == ".mcap" else _sqlite)(file)


def _mcap(file: Path) -> Iterator[Message]:
    types = {0: ""}
    channels: dict[int, tuple[str, str]] = {}
    with file.open("rb") as stream:
        for record in StreamReader(stream, record_size_limit=file.stat().st_size).records:
            if isinstance(record, records.Message):
                topic, kind = channels[record.channel_id]
                yield Message(topic, kind, record.log_time, record.data)
            elif isinstance(record, records.Channel):
                channels[record.id] = record.topic, types[record.schema_id]
            elif isinstance(record, records.Schema):
                types[record.id] = record.name


def _sqlite(file: Path) -> Iterator[Message]:
    # An unfinished recording may keep its last messages in a write-ahead log.
    mode = "mode=ro" if file.with_name(f"{file.name}-wal").exists() else "immutable=1"
    with closing(sqlite3.connect(f"{file.resolve().as_uri()}?{mode}", uri=True)) as database:
        topics = {row[0]: row[1:] for row in database.execute("SELECT id, name, type FROM topics")}
        for topic, time, data in database.execute("SELECT topic_id, timestamp, data FROM messages"):
            name, kind = topics[topic]
            yield Message(name, kind, time, data)
