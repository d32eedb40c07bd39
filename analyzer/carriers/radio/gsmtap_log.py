"""One file of GSMTAP records, and of the NR records that QCSuper writes beside them."""

from collections import Counter
from collections.abc import Iterable, Iterator

from analyzer.basics import Direction, Origin
from analyzer.carriers.events import CarrierEvent
from analyzer.carriers.radio import gsmtap
from analyzer.carriers.radio.connections import LOST, fault
from analyzer.carriers.radio.copies import CAPTURE_SECONDS, Copies
from analyzer.carriers.radio.gsmtap import NasRecord, OtherRecord, RrcRecord
from analyzer.carriers.radio.modem import ModemLog
from analyzer.carriers.radio.nas_log import Form

_LAST_SEGMENT = 7
_QUALCOMM = "Qualcomm NR RRC record"
_SECOND_SIM = "signalling of a second SIM or device", "give each its own file: filter by ip.dst in Wireshark"


class GsmtapLog:
    def __init__(self, contents: Counter[str]) -> None:
        self._contents = contents
        self._modem = ModemLog("GSMTAP", contents)
        self._copies = Copies(CAPTURE_SECONDS)
        self._hosts: frozenset[str] | None = None
        self._marks_uplink = False
        self._segments: list[tuple[bytes, Origin]] = []

    def read(self, data: bytes, origin: Origin, cut: bool, hosts: frozenset[str]) -> Iterable[CarrierEvent]:
        """`hosts` are the addresses of the packet. SCAT sends the records of a second SIM to another one."""
        record = gsmtap.parse(data)
        if isinstance(record, OtherRecord):
            self._contents["other GSMTAP"] += 1
            return ()
        self._contents["GSMTAP"] += 1
        if record is None:
            return [self._modem.hidden(origin, *fault("GSMTAP record", cut))]
        if self._copies.is_repeat(data, origin):
            return ()
        if isinstance(record, NasRecord) or not record.channel.is_broadcast:
            if self._hosts is None:
                self._hosts = hosts
            elif hosts != self._hosts:
                return [self._modem.hidden(origin, *_SECOND_SIM)]
        if isinstance(record, NasRecord):
            return self._read_nas(record, origin, cut)
        return self._modem.read_rrc(record.rat, record.channel, record.data, origin, cut)

    def read_qualcomm_nr(self, data: bytes, origin: Origin, cut: bool) -> Iterator[CarrierEvent]:
        self._contents["QCSuper NR RRC"] += 1
        record = gsmtap.parse_qualcomm_nr(data)
        if record is None:
            yield self._modem.hidden(origin, *fault(_QUALCOMM, cut))
        elif isinstance(record, RrcRecord) and not self._copies.is_repeat(data, origin):
            if record.segment:
                yield from self._join(record, origin, cut)
            else:
                yield from self._modem.read_rrc(record.rat, record.channel, record.data, origin, cut)

    def finish(self) -> Iterator[CarrierEvent]:
        yield from self._drop_segments()
        yield from self._modem.finish()

    def _read_nas(self, record: NasRecord, origin: Origin, cut: bool) -> Iterable[CarrierEvent]:
        self._marks_uplink |= record.marked_uplink
        direction = None
        if self._marks_uplink:
            direction = Direction.UPLINK if record.marked_uplink else Direction.DOWNLINK
        return self._modem.nas.read(record.data, Form.PLAIN if record.plain else Form.ON_AIR, origin, cut, direction)

    def _join(self, record: RrcRecord, origin: Origin, cut: bool) -> Iterator[CarrierEvent]:
        if record.segment == 1:
            yield from self._drop_segments()
        self._segments.append((record.data, origin))
        if record.segment == _LAST_SEGMENT and len(self._segments) > 1:
            segments, self._segments = self._segments, []
            origin.parts += tuple(part.place for _, part in segments[:-1])
            yield from self._modem.read_rrc(record.rat, record.channel, b"".join(s for s, _ in segments), origin, cut)
        elif cut or record.segment != len(self._segments):
            yield from self._drop_segments()

    def _drop_segments(self) -> Iterator[CarrierEvent]:
        segments, self._segments = self._segments, []
        return (self._modem.hidden(origin, f"part of a {_QUALCOMM}", LOST) for _, origin in segments[-1:])
