"""One capture, from one file or from several merged in time order."""

import heapq
import os
import re
from collections.abc import Callable, Collection, Generator, Sequence
from contextlib import ExitStack, closing
from io import BufferedIOBase
from typing import TYPE_CHECKING

from analyzer.capture import pcap, pcapng
from analyzer.capture.frames import CaptureFacts, Damage, FileFacts, Frame
from analyzer.capture.ledger import Ledger
from analyzer.capture.reader import Reader
from analyzer.capture.source import STDIN, Source, open_input
from analyzer.errors import CaptureError

if TYPE_CHECKING:
    from analyzer.capture.skim import Sieve

_HEAD_BYTES = 4096


def is_capture_name(path: str | os.PathLike[str]) -> bool:
    """Whether a folder scan should take this file, ring-buffer parts and compressed files included."""
    return re.search(r"\.(pcapng|pcap|cap)\d*(\.gz|\.zstd?)?$", os.fspath(path), re.IGNORECASE) is not None


class Capture:
    """The frames of `paths`, where "-" is standard input.

    `timed_frames` are frames of the first file whose times go into `facts.frame_times`.
    `progress` is told how many bytes of the files were consumed since its last call.
    """

    def __init__(
        self,
        paths: Sequence[str | os.PathLike[str]],
        *,
        timed_frames: Collection[int] = (),
        progress: Callable[[int], None] | None = None,
    ) -> None:
        self._paths = [os.fspath(path) for path in paths]
        if not self._paths:
            raise CaptureError("no capture file was given")
        if self._paths.count(STDIN) > 1:
            raise CaptureError("standard input can be read only once")
        self._timed_frames = timed_frames
        self._progress = progress
        self._was_read = False
        self.facts = self._blank_facts()

    def frames(self, sieve: "Sieve | None" = None) -> Generator[Frame, None, None]:
        """Every frame, but for those of a large file that `sieve` rejects in bulk."""
        if self._was_read:
            self.facts = self._blank_facts()
        self._was_read = True
        if len(self._paths) > 1:
            return self._merged(sieve)
        return self._read(0, self._ledger(0, None), sieve, self._progress)

    def _blank_facts(self) -> CaptureFacts:
        return CaptureFacts([FileFacts("stdin" if path == STDIN else os.path.basename(path)) for path in self._paths])

    def _ledger(self, index: int, epoch: int | None) -> Ledger:
        return Ledger(self.facts, index, epoch, () if index else self._timed_frames)

    def _read(
        self,
        index: int,
        ledger: Ledger,
        sieve: "Sieve | None" = None,
        progress: Callable[[int], None] | None = None,
        spool: BufferedIOBase | None = None,
    ) -> Generator[Frame, None, None]:
        path = self._paths[index]
        with ExitStack() as stack:
            source = Source(path, spool or stack.enter_context(open_input(path)), progress)
            for batch in _reader(source, ledger).batches(sieve):
                yield from batch

    def _merged(self, sieve: "Sieve | None") -> Generator[Frame, None, None]:
        with ExitStack() as stack:
            spools = [_spool_if_pipe(path, stack) for path in self._paths]
            stamps = [self._first_stamp(index, spool) for index, spool in enumerate(spools)]
            epoch = min((stamp for stamp in stamps if stamp is not None), default=0)
            starts = [0.0 if stamp is None else (stamp - epoch) / 10**9 for stamp in stamps]
            ledgers = [self._ledger(index, epoch) for index in range(len(starts))]
            # Ties go by the files themselves, so that the order in which they were given decides nothing.
            order = sorted(range(len(starts)), key=lambda index: (starts[index], self._paths[index]))
            readers = [self._read(index, ledgers[index], sieve, self._progress, spools[index]) for index in order]
            for reader in readers:
                stack.callback(reader.close)
            yield from _in_time_order([starts[index] for index in order], readers)
        for ledger in ledgers:
            self._record_lost_end(ledger)

    def _first_stamp(self, index: int, spool: BufferedIOBase | None) -> int | None:
        ledger = Ledger(self._blank_facts(), index, None, ())
        with closing(self._read(index, ledger, spool=spool)) as frames:
            next(frames, None)
        return ledger.epoch if ledger.has_clock else None

    def _record_lost_end(self, ledger: Ledger) -> None:
        """What a part has lost at its end lies in the middle of the run if another part follows."""
        end = ledger.file.end
        resumed = min((file.start for file in self.facts.files if file.start > end), default=None)
        if ledger.ends_early and resumed is not None:
            self.facts.damage.append(Damage(ledger.last_place, end, resumed, f"{ledger.file.name} is cut short"))


def _reader(source: Source, ledger: Ledger) -> Reader:
    head = source.window(0, _HEAD_BYTES)
    if head[:4] in pcap.MAGICS:
        return pcap.PcapReader(source, ledger)
    if head[:4] == pcapng.SECTION_MAGIC:
        return pcapng.PcapngReader(source, ledger)
    from analyzer.capture.foreign import describe

    raise source.error(source.fault or describe(source.path, head))


def _spool_if_pipe(path: str, stack: ExitStack) -> BufferedIOBase | None:
    """Merging looks at each file twice, which a pipe does not allow."""
    if path != STDIN and os.path.isfile(path):
        return None
    import shutil
    import tempfile

    spool = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115 (the stack closes it)
    with open_input(path) as pipe:
        shutil.copyfileobj(pipe, spool)
    spool.flush()
    return spool


def _in_time_order(
    starts: Sequence[float], readers: Sequence[Generator[Frame, None, None]]
) -> Generator[Frame, None, None]:
    """Each reader is begun only at its start time, so that a long ring buffer has few files open."""
    heap: list[tuple[float, int, Frame | None]] = [(start, rank, None) for rank, start in enumerate(starts)]
    while heap:
        _, rank, frame = heap[0]
        if frame is not None:
            yield frame
        following = next(readers[rank], None)
        if following is None:
            heapq.heappop(heap)
        else:
            heapq.heapreplace(heap, (following.place.time, rank, following))
