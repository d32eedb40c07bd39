"""The bytes of one input, decompressed if need be."""

import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from io import BufferedIOBase
from typing import cast

from analyzer.errors import CaptureError

STDIN = "-"
_PIECE_BYTES = 2**20


def open_input(path: str) -> AbstractContextManager[BufferedIOBase]:
    if path == STDIN:
        if sys.stdin is None or sys.stdin.isatty():
            raise CaptureError("stdin: nothing is piped in; pipe a capture in, or give a file name")
        return nullcontext(cast(BufferedIOBase, sys.stdin.buffer))
    if os.path.isdir(path):
        raise CaptureError(f"{path}: is a folder; give a capture file in it")
    try:
        return open(path, "rb")
    except FileNotFoundError:
        raise CaptureError(f"{path}: no such file") from None
    except OSError as error:
        raise CaptureError(f"{path}: cannot be read: {error.strerror}") from None


class StreamError(Exception):
    """A compressed stream is cut short or corrupt."""

    def __init__(self, reason: str, *, taints_all: bool = False) -> None:
        super().__init__(reason)
        self.taints_all = taints_all


class Source:
    """Gives windows on the content at positions that never go back."""

    def __init__(self, path: str, file: BufferedIOBase, progress: Callable[[int], None] | None) -> None:
        self.path = "stdin" if path == STDIN else path
        self.compression = ""
        self.fault = ""
        """Why the content ended before it should have."""
        self.tainted = False
        """A checksum says that some of the content is wrong, but not where."""
        self._file = file
        self._progress = progress
        self._reported = 0
        self._held = b""
        self._held_from = 0
        self.size = _regular_size(file) if file is not getattr(sys.stdin, "buffer", None) else 0
        """Of the file as stored; 0 for a pipe."""
        if self.size:
            file.seek(0)
        self._unread = b""
        self._unread = self.read(4)
        self._pieces = self._content(self._unread)

    def error(self, reason: str) -> CaptureError:
        return CaptureError(f"{self.path}: {reason}")

    def window(self, position: int, size: int) -> bytes:
        """At least `size` bytes from `position` on, or all that are left."""
        if self._pieces is None:
            self._file.seek(position)
            window = self._read_file(min(size, max(self.size - position, 0)))
            self._report(position + len(window))
            return window
        pieces = [self._held[position - self._held_from :]]
        missing = size - len(pieces[0])
        try:
            while missing > 0 and (piece := next(self._pieces, None)) is not None:
                pieces.append(piece)
                missing -= len(piece)
        except StreamError as error:
            self.fault, self.tainted = str(error), error.taints_all
        self._held, self._held_from = b"".join(pieces), position
        return self._held

    def read(self, size: int = _PIECE_BYTES) -> bytes:
        """The next bytes of the file as stored."""
        if self._unread:
            data, self._unread = self._unread[:size], self._unread[size:]
            return data
        data = self._read_file(size)
        self._report(self._reported + len(data))
        return data

    def _content(self, magic: bytes) -> Iterator[bytes] | None:
        """The content piece by piece, or None where it can be read in place."""
        is_gzip = magic[:2] == b"\x1f\x8b"
        is_zstd = magic == b"\x28\xb5\x2f\xfd" or (magic[1:] == b"\x2a\x4d\x18" and magic[0] >> 4 == 5)
        if not is_gzip and not is_zstd:
            return None if self.size else iter(self.read, b"")
        from analyzer.capture import compressed

        self.compression = "gzip" if is_gzip else "zstd"
        return (compressed.gunzip if is_gzip else compressed.unzstd)(self.read)

    def _read_file(self, size: int) -> bytes:
        try:
            return self._file.read(size)
        except OSError as error:
            raise self.error(f"cannot be read: {error.strerror}") from None

    def _report(self, consumed: int) -> None:
        if consumed > self._reported:
            if self._progress:
                self._progress(consumed - self._reported)
            self._reported = consumed


def _regular_size(file: BufferedIOBase) -> int:
    status = os.fstat(file.fileno())
    return status.st_size if stat.S_ISREG(status.st_mode) else 0
