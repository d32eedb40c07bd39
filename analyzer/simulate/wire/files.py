"""Writing frames as pcap or pcapng, plain or compressed."""

import gzip
from collections.abc import Iterator, Sequence
from pathlib import Path
from struct import pack
from typing import NamedTuple

from analyzer.errors import UsageError

_SNAP_LENGTH = 262_144
_MICROSECONDS = 1_000_000


class Frame(NamedTuple):
    time: float
    link_type: int
    data: bytes
    comment: str = ""
    dispensable: bool = False
    """It only shows that the capture is running."""


class Target:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._compression = path.suffix if path.suffix in (".gz", ".zst") else ""
        self._format = Path(path.name.removesuffix(self._compression)).suffix or (
            ".pcapng" if self._compression else ""
        )
        if self._format not in (".pcap", ".pcapng"):
            raise UsageError(f"{path.name}: the name must end in .pcap or .pcapng, perhaps followed by .gz or .zst")

    def write(self, frames: Sequence[Frame], start: float) -> None:
        """`start` is the Unix time of the script's time zero."""
        if not 0 <= start < 2**32 - frames[-1].time:
            raise UsageError(f"start must be a Unix time in seconds, not {start!r}")
        epoch = round(start * _MICROSECONDS)
        content = b"".join((_pcap if self._format == ".pcap" else _pcapng)(frames, epoch))
        if self._compression == ".gz":
            content = gzip.compress(content, mtime=0)
        elif self._compression == ".zst":
            import zstandard

            content = zstandard.compress(content)
        self.path.write_bytes(content)


def _pcap(frames: Sequence[Frame], epoch: int) -> Iterator[bytes]:
    link_types = {frame.link_type for frame in frames if not frame.dispensable} or {frames[0].link_type}
    if len(link_types) > 1:
        raise UsageError("this carrier and IP packets need different link types, which only a .pcapng file can hold")
    yield pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, _SNAP_LENGTH, *link_types)
    for frame in frames:
        if frame.link_type in link_types:
            stamp = divmod(epoch + round(frame.time * _MICROSECONDS), _MICROSECONDS)
            yield pack("<IIII", *stamp, len(frame.data), len(frame.data)) + frame.data


def _pcapng(frames: Sequence[Frame], epoch: int) -> Iterator[bytes]:
    yield _block(0x0A0D0D0A, pack("<IHHq", 0x1A2B3C4D, 1, 0, -1), "Simulated by pcapverdict")
    interfaces = list(dict.fromkeys(frame.link_type for frame in frames))
    for link_type in interfaces:
        yield _block(1, pack("<HHI", link_type, 0, _SNAP_LENGTH))
    for frame in frames:
        stamp = divmod(epoch + round(frame.time * _MICROSECONDS), 2**32)
        header = pack("<IIIII", interfaces.index(frame.link_type), *stamp, len(frame.data), len(frame.data))
        yield _block(6, header + frame.data, frame.comment)


def _block(kind: int, body: bytes, comment: str = "") -> bytes:
    body = _padded(body)
    if text := comment.encode():
        body += pack("<HH", 1, len(text)) + _padded(text) + bytes(4)
    length = pack("<I", len(body) + 12)
    return pack("<I", kind) + length + body + length


def _padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % 4)
