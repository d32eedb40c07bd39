"""Cuts SIP messages out of one direction of a TCP connection. A hole holds up only the message that it is in."""

import re
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from analyzer.limits import SIP_MESSAGE_BYTES
from analyzer.transport.packet import Packet
from analyzer.transport.sip_syntax import VERSION, is_filler, starts_message

_LONGEST_START_LINE = 4096
_LONGEST_STRAY_HEADER = 2**16
_MOST_STRAY_PIECES = 4096
_PIECE_OVERHEAD = 512

_line_ends = re.compile(rb"[\r\n]*").match
_blank_line = re.compile(rb"\n\r?\n").search
_content_length = re.compile(rb"(?i)\n(?:content-length|l)[ \t]*:\s*(\d{1,12})").search
_cseq_method = re.compile(rb"(?i)\ncseq[ \t]*:\s*\d+\s+(\S+)").search
_start_line_and_header = re.compile(
    rb"(?:([A-Z]{1,32}+) \S{1,2048}+ SIP/2\.0\r?|SIP/2\.0 \d{3}[^\n]{0,256}+)\n[\w.-]{1,64}+[ \t]*:"
).search


class Piece(NamedTuple):
    """New bytes from one segment."""

    end: int
    arrival: int
    packet: Packet
    doubt: float


class Stretch(NamedTuple):
    """A message, or bytes that never became one."""

    start: int
    data: bytes
    pieces: list[Piece]
    is_message: bool
    follows: bytes = b""
    """What stood before it, if it was found by searching."""
    too_large: bool = False


class _Run:
    """Consecutive bytes that are not yet part of a message."""

    def __init__(self, start: int, at_boundary: bool) -> None:
        self.start = start
        self.at_boundary = at_boundary
        self.data = bytearray()
        self.pieces: deque[Piece] = deque()
        self.follows = b""
        self.searched = 0
        self.length = 0
        """Of its first message, once the headers are in."""

    @property
    def end(self) -> int:
        return self.start + len(self.data)

    @property
    def weight(self) -> int:
        return len(self.data) + _PIECE_OVERHEAD * len(self.pieces)

    def take(self, count: int) -> tuple[int, bytes, list[Piece]]:
        start, data = self.start, bytes(self.data[:count])
        del self.data[:count]
        self.start += len(data)
        self.searched = self.length = 0
        pieces = []
        while self.pieces and self.pieces[0].end <= self.start:
            pieces.append(self.pieces.popleft())
        if self.pieces and (not pieces or pieces[-1].end < self.start):
            pieces.append(self.pieces[0])
        return start, data, pieces


class SipStream:
    def __init__(self) -> None:
        self.held = 0
        self._by_start: dict[int, _Run] = {}
        self._by_end: dict[int, _Run] = {}
        self._boundaries: set[int] = set()
        self._arrivals = 0

    def begin_at(self, offset: int) -> None:
        self._boundaries.add(offset)

    def add(self, start: int, data: bytes, packet: Packet, doubt: float) -> list[Stretch]:
        """Take bytes that were not seen before."""
        self._arrivals += 1
        run = self._lift(self._by_end.get(start)) or _Run(start, start in self._boundaries)
        self._boundaries.discard(start)
        run.data += data
        run.pieces.append(Piece(run.end, self._arrivals, packet, doubt))
        if following := self._lift(self._by_start.get(run.end)):
            run.data += following.data
            run.pieces += following.pieces
        found = list(self._cut(run))
        if run.data:
            self._lay(run)
        elif run.at_boundary:
            self._boundaries.add(run.start)
        return found

    def give_up_at(self, end: int) -> Stretch | None:
        """The unfinished bytes that end here, if any."""
        run = self._lift(self._by_end.get(end))
        return Stretch(*run.take(len(run.data)), is_message=False) if run else None

    def give_up(self) -> list[Stretch]:
        stretches = map(self.give_up_at, sorted(self._by_end))
        return [stretch for stretch in stretches if stretch and not is_filler(stretch.data)]

    def _lay(self, run: _Run) -> None:
        self._by_start[run.start] = self._by_end[run.end] = run
        self.held += run.weight

    def _lift(self, run: _Run | None) -> _Run | None:
        if run:
            del self._by_start[run.start], self._by_end[run.end]
            self.held -= run.weight
        return run

    def _cut(self, run: _Run) -> Iterator[Stretch]:
        while run.data:
            if not run.at_boundary:
                at = _search(run)
                if at is None:
                    break
                run.follows = self._set_aside(run, at)
            if not run.length:
                _measure(run)
            if not run.at_boundary:
                continue
            if run.length > SIP_MESSAGE_BYTES:
                run.at_boundary = False
                yield Stretch(*run.take(run.searched), is_message=False, too_large=True)
                continue
            if not run.length or len(run.data) < run.length:
                break
            yield Stretch(*run.take(run.length), is_message=True, follows=run.follows)
            run.follows = b""
        if len(run.data) > SIP_MESSAGE_BYTES or (not run.at_boundary and len(run.pieces) > _MOST_STRAY_PIECES):
            yield Stretch(*run.take(len(run.data)), is_message=False, too_large=run.at_boundary)
            run.at_boundary = False

    def _set_aside(self, run: _Run, count: int) -> bytes:
        """What precedes a message that was found may yet be completed by an earlier segment."""
        run.at_boundary, run.searched = True, 0
        if not count:
            return b""
        start, data, pieces = run.take(count)
        head = _Run(start, at_boundary=False)
        head.data += data
        head.pieces += (piece._replace(end=min(piece.end, run.start)) for piece in pieces)
        head.searched = count
        self._lay(head)
        return data


def _measure(run: _Run) -> None:
    """At a boundary: find the length of the message, or that there is none here."""
    data = run.data
    if data[0] in b"\r\n" and (keep_alive := _line_ends(data)):
        run.take(keep_alive.end())
    if data.find(b"\n", 0, _LONGEST_START_LINE) < 0 and len(data) < _LONGEST_START_LINE:
        return
    if not starts_message(data):
        run.at_boundary, run.searched = False, 0
    elif blank := _blank_line(data, run.searched):
        stated = _content_length(data, 0, blank.end())
        run.searched = blank.end()
        run.length = blank.end() + (int(stated[1]) if stated else 0)
    else:
        run.searched = len(data) - 2


def _search(run: _Run) -> int | None:
    """Where the first message begins. Its CSeq tells it from a cut-off method or a status line in a body."""
    data = run.data
    while (version := data.find(VERSION, run.searched)) >= 0:
        line = _start_line_and_header(data, max(run.searched, version - _LONGEST_START_LINE))
        if not line:
            break
        blank = _blank_line(data, line.start(), line.start() + _LONGEST_STRAY_HEADER)
        if not blank and len(data) < line.start() + _LONGEST_STRAY_HEADER:
            run.searched = line.start()
            return None
        run.searched = blank.end() if blank else line.start() + _LONGEST_STRAY_HEADER
        cseq = blank and _cseq_method(data, line.start(), blank.end())
        if cseq and (line[1] is None or line[1].endswith(cseq[1])):
            at = line.start() if line[1] is None else line.end(1) - len(cseq[1])
            if starts_message(data[at : at + _LONGEST_START_LINE]):
                return at
    run.searched = max(run.searched, len(data) - _LONGEST_START_LINE)
    return None
