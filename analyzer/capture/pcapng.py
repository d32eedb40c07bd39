"""The pcapng format: sections, interfaces, three kinds of packet block, statistics and comments."""

import re
from collections.abc import Iterator
from struct import Struct, unpack_from
from struct import error as struct_error
from typing import TYPE_CHECKING, NamedTuple

from analyzer.capture.ledger import NO_STAMP
from analyzer.capture.reader import Reader
from analyzer.limits import COMMENT_BYTES, PCAPNG_INTERFACES, PCAPNG_OPTIONS, RECORD_BYTES

if TYPE_CHECKING:
    from analyzer.capture.skim import Survey

SECTION_MAGIC = b"\n\r\r\n"
ENHANCED_PACKET = 6
PACKET_HEADER_BYTES = 28
MARK_PREFIX = b"mark:"

_SECTION, _INTERFACE, _OBSOLETE_PACKET, _SIMPLE_PACKET, _STATISTICS = 0x0A0D0D0A, 1, 2, 3, 5
_NUMBERED_BLOCKS = frozenset({9, 0x204, 0x216, 0x221, 0xBAD, 0x40000BAD})
"""No packets, yet frames to Wireshark: journal entries, system call events and custom blocks."""
_BYTE_ORDERS = {b"\x4d\x3c\x2b\x1a": "<", b"\x1a\x2b\x3c\x4d": ">"}
_COMMENT, _END_TIME, _DROPPED, _RESOLUTION, _TIME_OFFSET = 1, 3, 5, 9, 14
_SMALLEST_BLOCK = 12
_COMMENT_OVERHEAD = 256
_LISTED_DROPS = 16


class _PastLimitError(Exception):
    """Its text says what the block has too much of."""


class Interface(NamedTuple):
    link_type: int
    snap_length: int
    ticks_per_second: int
    offset_ns: int

    def stamp(self, high: int, low: int) -> int:
        return (high << 32 | low) * 1_000_000_000 // self.ticks_per_second + self.offset_ns


class PcapngReader(Reader):
    format = "pcapng"
    unit = "block"
    _comment_bytes = _drop_reports = 0

    def _read_header(self) -> int:
        head = self._source.window(0, PACKET_HEADER_BYTES)
        if len(head) < PACKET_HEADER_BYTES:
            raise self._source.error("is cut short inside its pcapng header")
        if head[8:12] not in _BYTE_ORDERS:
            raise self._source.error("has a damaged pcapng header; was it copied in text mode?")
        self._begin_section(_BYTE_ORDERS[head[8:12]])
        return 0

    def _begin_section(self, order: str) -> None:
        self._order = order
        self._unpack_packet = Struct(order + "7I").unpack_from
        self._interfaces: list[Interface] = []

    def _read(self, window: bytes, at: int, stop: int) -> int:
        enter, last_header = self._ledger.packet, len(window) - PACKET_HEADER_BYTES
        while at < stop:
            if at <= last_header:
                kind, size, index, high, low, captured, original = self._unpack_packet(window, at)
                end = at + size
                is_bare_packet = kind == ENHANCED_PACKET and 0 <= size - captured - 32 < 4
                if (
                    is_bare_packet
                    and window[end - 4 : end] == window[at + 4 : at + 8]
                    and index < len(self._interfaces)
                ):
                    interface = self._interfaces[index]
                    data = window[at + 28 : at + 28 + captured]
                    enter(interface.stamp(high, low), interface.link_type, data, captured < original)
                    at = end
                    continue
            size = self._framed_size(window, at)
            if not size or not self._read_block(window[at : at + size - 4]):
                break
            at += size
        return at

    def _read_block(self, block: bytes) -> bool:
        """Take in a block, given without its closing length. False if its content is unsound."""
        (kind,) = unpack_from(self._order + "I", block)
        try:
            if kind == _SECTION:
                self._read_section(block)
            elif kind == _INTERFACE:
                self._read_interface(block)
            elif kind in (ENHANCED_PACKET, _OBSOLETE_PACKET):
                return self._read_packet(block, "5I" if kind == ENHANCED_PACKET else "H2x4I")
            elif kind == _SIMPLE_PACKET:
                self._read_simple_packet(block)
            elif kind == _STATISTICS:
                self._read_statistics(block)
            elif kind in _NUMBERED_BLOCKS:
                self._ledger.number += 1
            else:
                return not self._is_mistyped_packet(block)
        except (struct_error, LookupError):
            return False
        except _PastLimitError as excess:
            self._refusal = f"a pcapng block past the limit of {excess}"
            return False
        return True

    def _read_section(self, block: bytes) -> None:
        self._begin_section(_BYTE_ORDERS[block[8:12]])
        comments = [value for code, value in self._options(block, 24) if code == _COMMENT]
        self._ledger.file.comments.extend(map(self._kept, comments))

    def _read_interface(self, block: bytes) -> None:
        if len(self._interfaces) >= PCAPNG_INTERFACES:
            raise _PastLimitError(f"{PCAPNG_INTERFACES} interfaces")
        link_type, snap_length = unpack_from(self._order + "H2xI", block, 8)
        options = dict(self._options(block, 16))
        resolution = options.get(_RESOLUTION, b"\6")[0]
        ticks_per_second = 2 ** (resolution & 0x7F) if resolution & 0x80 else 10**resolution
        (offset,) = unpack_from(self._order + "q", options.get(_TIME_OFFSET, bytes(8)))
        self._interfaces.append(Interface(link_type, snap_length, ticks_per_second, offset * 10**9))
        self._ledger.file.link_types.add(link_type)

    def _read_packet(self, block: bytes, layout: str) -> bool:
        index, high, low, captured, original = unpack_from(self._order + layout, block, 8)
        interface, end = self._interfaces[index], PACKET_HEADER_BYTES + captured
        if end > len(block):
            return False
        comments = [value for code, value in self._options(block, end + -end % 4) if code == _COMMENT]
        for name in [name for comment in comments for name in self._marks(comment)]:
            self._ledger.mark_next(name)
        data = block[PACKET_HEADER_BYTES:end]
        self._ledger.packet(interface.stamp(high, low), interface.link_type, data, captured < original)
        return True

    def _marks(self, comment: bytes) -> Iterator[str]:
        for line in map(bytes.strip, comment.splitlines() if MARK_PREFIX in comment else ()):
            if line.startswith(MARK_PREFIX) and (name := self._kept(line.removeprefix(MARK_PREFIX)).strip()):
                yield name

    def _kept(self, comment: bytes) -> str:
        """Its text, counted against the limit."""
        self._comment_bytes += len(comment) + _COMMENT_OVERHEAD
        if self._comment_bytes > COMMENT_BYTES:
            raise _PastLimitError(f"{COMMENT_BYTES // 2**20} MiB of comments")
        return comment.rstrip(b"\0").decode(errors="replace")

    def _read_simple_packet(self, block: bytes) -> None:
        (original,) = unpack_from(self._order + "I", block, 8)
        interface = self._interfaces[0]
        data = block[12 : 12 + min(original, interface.snap_length or original)]
        self._ledger.packet(NO_STAMP, interface.link_type, data, len(data) < original)

    def _read_statistics(self, block: bytes) -> None:
        (index,) = unpack_from(self._order + "I", block, 8)
        options = dict(self._options(block, 20))
        interface = self._interfaces[index]
        end_time = unpack_from(self._order + "II", options.get(_END_TIME, block[12:20]))
        # dumpcap writes this time in microseconds, whatever the resolution of the interface.
        as_dumpcap = interface._replace(ticks_per_second=10**6)
        self._ledger.running_at(interface.stamp(*end_time), as_dumpcap.stamp(*end_time))
        (dropped,) = unpack_from(self._order + "Q", options.get(_DROPPED, bytes(8)))
        if dropped and self._drop_reports < _LISTED_DROPS:
            self._drop_reports += 1
            self._ledger.warn(f"the capturing program dropped {dropped} packets on interface {index}")

    def _is_mistyped_packet(self, block: bytes) -> bool:
        """Blocks of unknown types are to be skipped, but not a packet whose type was damaged."""
        if len(block) < PACKET_HEADER_BYTES:
            return False
        _, _, index, _, _, captured, original = self._unpack_packet(block)
        return bool(index < len(self._interfaces) and 0 < captured == original <= len(block) - PACKET_HEADER_BYTES)

    def _options(self, block: bytes, at: int) -> Iterator[tuple[int, bytes]]:
        for _ in range(PCAPNG_OPTIONS + 1):
            code, length = unpack_from(self._order + "HH", block, at) if at + 4 <= len(block) else (0, 0)
            if not code:
                return
            yield code, block[at + 4 : at + 4 + length]
            at += 4 + length + -length % 4
        raise _PastLimitError(f"{PCAPNG_OPTIONS} options")

    def _claimed_size(self, window: bytes, at: int) -> int:
        if at + _SMALLEST_BLOCK > len(window):
            return _SMALLEST_BLOCK
        order = self._order
        if window.startswith(SECTION_MAGIC, at):
            order = _BYTE_ORDERS.get(window[at + 8 : at + 12], order)
        return int(unpack_from(order + "I", window, at + 4)[0])

    def _framed_size(self, window: bytes, at: int) -> int:
        """The size of the block here if it is whole and its two lengths agree, otherwise 0."""
        size = self._claimed_size(window, at)
        end = at + size
        is_whole = _SMALLEST_BLOCK <= size <= RECORD_BYTES and end <= len(window)
        return size if is_whole and window[end - 4 : end] == window[at + 4 : at + 8] else 0

    def _find_record(self, window: bytes, at: int) -> int | None:
        kinds = rb"[\1\2\3\5\6]\0\0\0" if self._order == "<" else rb"\0\0\0[\1\2\3\5\6]"
        search = re.compile(kinds + b"|" + SECTION_MAGIC).search
        while match := search(window, at):
            at = match.start()
            size = self._framed_size(window, at)
            # Numbers inside a block can pass for one block, but hardly for two in a row.
            if size and size % 4 == 0 and (at + size == len(window) or self._framed_size(window, at + size)):
                return at
            at += 1
        return None

    def _survey(self, window: bytes, at: int) -> "Survey":
        from analyzer.capture.survey import survey_pcapng

        return survey_pcapng(window, at, self._order, self._interfaces)
