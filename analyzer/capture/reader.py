"""What reading pcap and pcapng have in common: windows, skimming, and getting past damage."""

import re
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator
from typing import TYPE_CHECKING

from analyzer.capture.frames import Frame
from analyzer.capture.ledger import Ledger
from analyzer.capture.source import Source
from analyzer.limits import RECORD_BYTES

if TYPE_CHECKING:
    from analyzer.capture.skim import Sieve, Survey

WINDOW_BYTES = 2**22
SKIM_FROM_BYTES = 2**23
"""In a smaller file, skimming saves less than importing NumPy costs."""

_STRETCH_BYTES = 2**16
_HEADER_ZEROS = 16
"""No record begins with more zeros than this."""


class Reader(ABC):
    format: str
    unit: str
    """What the format calls a record."""

    def __init__(self, source: Source, ledger: Ledger) -> None:
        self._source = source
        self._ledger = ledger
        self._position = 0
        """Of the current window in the content."""
        self._fault = ""
        """What is wrong with the record at which the thread was lost, until it is found again."""
        self._refusal = ""
        """Set by `_read` where it stops at a whole record that is past a limit."""
        self._may_be_cut = False
        self._gave_frames = False

    @abstractmethod
    def _read_header(self) -> int:
        """Check the start of the file and return the position of the first record."""

    @abstractmethod
    def _read(self, window: bytes, at: int, stop: int) -> int:
        """Enter the records that begin before `stop`, up to one that is unsound or not whole. Return where it ended."""

    @abstractmethod
    def _claimed_size(self, window: bytes, at: int) -> int:
        """The size that the record gives itself. If its header is not whole, a size that reaches past the window."""

    @abstractmethod
    def _find_record(self, window: bytes, at: int) -> int | None:
        """The first position from `at` on at which a sound record begins."""

    @abstractmethod
    def _survey(self, window: bytes, at: int) -> "Survey":
        """The run of sound records from `at` on."""

    def batches(self, sieve: "Sieve | None") -> Iterator[list[Frame]]:
        self._ledger.file.format = ", ".join(filter(None, (self.format, self._source.compression)))
        self._position = self._read_header()
        wanted = WINDOW_BYTES
        while True:
            window = self._source.window(self._position, wanted)
            is_last = len(window) < wanted
            used, wanted = yield from self._read_window(window, is_last, sieve)
            if is_last:
                break
            self._position += used
        yield self._finish()

    def _read_window(
        self, window: bytes, is_last: bool, sieve: "Sieve | None"
    ) -> Generator[list[Frame], None, tuple[int, int]]:
        """Returns how much of the window was used, and how large the next one must be."""
        at = skim_at = 0
        while at < len(window):
            if self._fault:
                found = self._find_record(window, _past_zeros(window, at))
                # Near the end of a window a sound record may be overlooked, so that part is searched again.
                certain = len(window) if is_last else len(window) // 2
                if found is None or found > certain:
                    return max(at, certain), WINDOW_BYTES
                self._ledger.broken(self._fault)
                at, self._fault = found, ""
            if sieve and at >= skim_at and self._is_large() and sieve.pays():
                # A run that ends at once must not have the whole window surveyed again and again.
                skim_at = at + _STRETCH_BYTES
                at = self._skim(window, at, sieve)
            stop = min(at + _STRETCH_BYTES, len(window))
            at = self._read(window, at, stop)
            yield self._take()
            if at < stop:
                size = self._claimed_size(window, at)
                overruns = at + size > len(window) and size <= RECORD_BYTES
                if overruns and not is_last:
                    return at, max(size, WINDOW_BYTES)
                at += size if self._refusal else 1
                self._lose_thread(size, overruns)
        return at, WINDOW_BYTES

    def _is_large(self) -> bool:
        return max(self._source.size, self._position) >= SKIM_FROM_BYTES

    def _skim(self, window: bytes, at: int, sieve: "Sieve") -> int:
        from analyzer.capture.skim import stretches

        ledger = self._ledger
        for skipped, start, stop in stretches(self._survey(window, at), sieve, ledger.number, ledger.timed_frames):
            ledger.number += skipped
            at = self._read(window, start, stop)
            if at != stop:
                break
        return at

    def _take(self) -> list[Frame]:
        frames = self._ledger.take()
        self._gave_frames |= bool(frames)
        return frames

    def _lose_thread(self, size: int, overruns: bool) -> None:
        self._may_be_cut = overruns
        self._fault, self._refusal = self._refusal or f"a damaged {self.format} {self.unit}", ""
        if size > RECORD_BYTES:
            self._fault += f" (it claims {size} bytes; the limit is {RECORD_BYTES // 2**20} MiB)"

    def _finish(self) -> list[Frame]:
        ledger, source = self._ledger, self._source
        is_damaged = bool(self._fault) and not self._may_be_cut
        if is_damaged:
            ledger.broken(self._fault)
        ledger.close()
        frames = self._take()
        if not self._gave_frames and (is_damaged or source.fault):
            raise source.error(f"no packet can be read: {source.fault or self._fault}")
        if source.tainted:
            ledger.warn(source.fault)
            ledger.distrust(source.fault)
        elif source.fault or (self._fault and self._may_be_cut):
            ledger.ends_early = True
            reason = source.fault or "the file is cut short in the middle of a packet"
            ledger.warn(f"{reason}; read up to the cut, after frame {ledger.number}")
        elif not ledger.number:
            ledger.warn("holds no packets")
        return frames


def _past_zeros(window: bytes, at: int) -> int:
    """A crash can leave gigabytes of zeros in a file, and searching them for a record is slow."""
    zeros = re.compile(rb"\0*").match(window, at)
    return max(at, zeros.end() - _HEADER_ZEROS) if zeros else at
