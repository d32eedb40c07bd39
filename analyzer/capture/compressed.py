"""gzip and zstd streams, in pieces of bounded size and up to the first fault."""

import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress

from analyzer.capture.source import StreamError

_GZIP_FORMAT = 16 + zlib.MAX_WBITS
_GZIP_STEP = 2**14
"""Deflate expands about a thousandfold at most."""
_ZSTD_STEP = 2**10
"""zstd expands about 32,000-fold at most."""
_READ_BYTES = 2**18


def gunzip(read: Callable[[int], bytes]) -> Iterator[bytes]:
    member = None
    for data in _steps(read, _GZIP_STEP):
        while data := data if member else data.lstrip(b"\0"):
            member = member or zlib.decompressobj(_GZIP_FORMAT)
            before = member.copy()
            try:
                yield member.decompress(data)
            except zlib.error as error:
                # The failed call took its output with it.
                with suppress(zlib.error):
                    for at in range(len(data)):
                        yield before.decompress(data[at : at + 1])
                raise _corrupt("gzip", checksum=str(error).endswith(("data check", "length check"))) from None
            data, member = (member.unused_data, None) if member.eof else (b"", member)
    if member:
        raise StreamError("the gzip data is cut short")


def unzstd(read: Callable[[int], bytes]) -> Iterator[bytes]:
    import zstandard

    decompressor = zstandard.ZstdDecompressor()
    frame = None
    for data in _steps(read, _ZSTD_STEP):
        while data:
            frame = frame or decompressor.decompressobj()
            try:
                yield frame.decompress(data)
            except zstandard.ZstdError as error:
                raise _corrupt("zstd", checksum="checksum" in str(error)) from None
            data, frame = (frame.unused_data, None) if frame.eof else (b"", frame)
    if frame:
        raise StreamError("the zstd data is cut short")


def _steps(read: Callable[[int], bytes], size: int) -> Iterator[bytes]:
    while data := read(_READ_BYTES):
        for at in range(0, len(data), size):
            yield data[at : at + size]


def _corrupt(kind: str, *, checksum: bool) -> StreamError:
    if checksum:
        return StreamError(f"the {kind} checksum is wrong, so any packet may be corrupt", taints_all=True)
    return StreamError(f"the {kind} data is corrupt")
