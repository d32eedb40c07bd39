"""The classic pcap format: microsecond, nanosecond and modified, in both byte orders."""

import re
from struct import Struct
from typing import TYPE_CHECKING

from analyzer.capture.ledger import NO_STAMP
from analyzer.capture.reader import Reader
from analyzer.limits import RECORD_BYTES

if TYPE_CHECKING:
    from analyzer.capture.skim import Survey

_VARIANTS = {0xA1B2C3D4: (1000, 16), 0xA1B23C4D: (1, 16), 0xA1B2CD34: (1000, 24)}
"""Nanoseconds in a tick, and the size of a record header."""
MAGICS = {Struct(order + "I").pack(magic): (order, *variant) for magic, variant in _VARIANTS.items() for order in "<>"}

USUAL_PACKET_BYTES = 2**18
USUAL_STEP_SECONDS = 86_400

_FILE_HEADER_BYTES = 24
_TWO_SMALL_LENGTHS = rb"(?s)\0\0(?!\0\0)..\0\0"


class PcapReader(Reader):
    format = "pcap"
    unit = "record"

    def _read_header(self) -> int:
        head = self._source.window(0, _FILE_HEADER_BYTES)
        if len(head) < _FILE_HEADER_BYTES:
            raise self._source.error("is cut short inside its pcap header")
        self._order, self._tick, self._header_size = MAGICS[head[:4]]
        self._unpack = Struct(self._order + "IIII").unpack_from
        # The upper bits tell of a frame check sequence, which the IP length leaves out anyway.
        self._link_type: int = self._unpack(head, 8)[3] & 0xFFFF
        self._ledger.file.link_types.add(self._link_type)
        self._seconds: int | None = None
        return _FILE_HEADER_BYTES

    def _read(self, window: bytes, at: int, stop: int) -> int:
        unpack, enter = self._unpack, self._ledger.packet
        header_size, tick, link_type, size = self._header_size, self._tick, self._link_type, len(window)
        stop = min(stop, size - header_size + 1)
        while at < stop:
            seconds, ticks, captured, original = unpack(window, at)
            start = at + header_size
            end = start + captured
            if end > size:
                break
            is_usual = seconds == self._seconds and 0 < captured <= original <= USUAL_PACKET_BYTES
            if not is_usual:
                if not self._is_sound(window, at):
                    break
                self._seconds = seconds
            nanoseconds = ticks * tick
            stamp = seconds * 1_000_000_000 + nanoseconds if nanoseconds <= 1_000_000_000 else NO_STAMP
            enter(stamp, link_type, window[start:end], captured < original)
            at = end
        return at

    def _is_sound(self, window: bytes, at: int) -> bool:
        """pcap has no framing, so an odd header is believed only where the next one bears it out."""
        seconds, ticks, captured, original = self._unpack(window, at)
        start = at + self._header_size
        if captured > RECORD_BYTES or not (seconds or ticks or captured):
            return False
        if 0 < original < captured and self._follows(window, start + original, seconds):
            return False
        if 0 < captured == original <= USUAL_PACKET_BYTES or (captured and self._follows(window, at, self._seconds)):
            return True
        end = start + captured
        return end + self._header_size > len(window) or self._follows(window, end, seconds)

    def _follows(self, window: bytes, at: int, earlier_seconds: int | None) -> bool:
        """Whether a likely header stands here, given the time of the one before."""
        if at + self._header_size > len(window):
            return False
        seconds, ticks, captured, original = self._unpack(window, at)
        return (
            0 < captured <= USUAL_PACKET_BYTES
            and original <= USUAL_PACKET_BYTES
            and ticks * self._tick <= 10**9
            and (earlier_seconds is None or abs(seconds - earlier_seconds) <= USUAL_STEP_SECONDS)
        )

    def _claimed_size(self, window: bytes, at: int) -> int:
        is_whole = at + self._header_size <= len(window)
        return self._header_size + (int(self._unpack(window, at)[2]) if is_whole else 0)

    def _find_record(self, window: bytes, at: int) -> int | None:
        search = re.compile(_TWO_SMALL_LENGTHS).search
        offset = 10 if self._order == "<" else 8
        while match := search(window, at + offset):
            at = match.start() - offset
            has_equal_lengths = window[at + 8 : at + 12] == window[at + 12 : at + 16]
            earlier_seconds = None if has_equal_lengths else self._seconds
            if self._follows(window, at, earlier_seconds) and self._leads_on(window, at):
                return at
            at += 1
        return None

    def _leads_on(self, window: bytes, at: int) -> bool:
        """Whether two more likely records follow this one, or as many as the window has room for."""
        for _ in range(2):
            seconds = self._unpack(window, at)[0]
            at += self._claimed_size(window, at)
            if at == len(window):
                return True
            if not self._follows(window, at, seconds):
                return False
        return True

    def _survey(self, window: bytes, at: int) -> "Survey":
        from analyzer.capture.survey import survey_pcap

        return survey_pcap(window, at, self._order, self._header_size, self._tick, self._link_type)
