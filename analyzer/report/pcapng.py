"""The pcapng blocks of an evidence file. Times are Unix nanoseconds."""

import struct
from collections.abc import Iterable

_SECTION, _INTERFACE, _STATISTICS, _PACKET = 0x0A0D0D0A, 1, 5, 6
_BYTE_ORDER_MAGIC = 0x1A2B3C4D
_COMMENT, _SHB_USERAPPL, _IF_DESCRIPTION, _IF_TSRESOL, _ISB_ENDTIME = 1, 4, 3, 9, 3
_NANOSECONDS = b"\x09"
_OPTION_BYTES = 0xFFFF


def section(application: str, comments: Iterable[str]) -> bytes:
    header = struct.pack("<IHHq", _BYTE_ORDER_MAGIC, 1, 0, -1)
    return _block(_SECTION, header, [*_comments(comments), (_SHB_USERAPPL, _text(application))])


def interface(link_type: int, description: str) -> bytes:
    options = [(_IF_DESCRIPTION, _text(description)), (_IF_TSRESOL, _NANOSECONDS)]
    return _block(_INTERFACE, struct.pack("<HHI", link_type, 0, 0), options)


def packet(interface_id: int, time: int, data: bytes, original_length: int, comments: Iterable[str]) -> bytes:
    header = struct.pack("<I8sII", interface_id, _timestamp(time), len(data), original_length)
    return _block(_PACKET, header + _padded(data), _comments(comments))


def statistics(interface_id: int, end: int) -> bytes:
    return _block(_STATISTICS, struct.pack("<I8s", interface_id, _timestamp(end)), [(_ISB_ENDTIME, _timestamp(end))])


def _block(kind: int, body: bytes, options: list[tuple[int, bytes]]) -> bytes:
    if options:
        body += b"".join(struct.pack("<HH", code, len(value)) + _padded(value) for code, value in options) + bytes(4)
    length = struct.pack("<I", len(body) + 12)
    return struct.pack("<I", kind) + length + body + length


def _comments(texts: Iterable[str]) -> list[tuple[int, bytes]]:
    return [(_COMMENT, _text(text)) for text in texts]


def _text(text: str) -> bytes:
    return text.encode(errors="backslashreplace")[:_OPTION_BYTES].decode(errors="ignore").encode()


def _timestamp(time: int) -> bytes:
    return struct.pack("<II", *divmod(min(max(time, 0), 2**64 - 1), 2**32))


def _padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % 4)
