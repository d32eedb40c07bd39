"""Builds radio-side records one by one, and reads them."""

import struct
from collections import Counter, defaultdict

from analyzer.basics import Origin, Place
from analyzer.carriers.events import Hidden, LinkEvent, NasPdu
from analyzer.carriers.radio import Radio
from analyzer.transport.payloads import Endpoint, ExportedPdu, RadioDatagram, UserRecord
from tests.radio.rrc_messages import NR

UP, DOWN = 0, 1
HERE, THERE = Endpoint("192.0.2.1", 50000), Endpoint("192.0.2.2", 4729)


class Reading:
    def __init__(self, events, contents):
        self.events, self.contents = events, contents
        self.nas = [event for event in events if isinstance(event, NasPdu)]
        self.link_events = [event for event in events if isinstance(event, LinkEvent)]
        self.hidden = [event for event in events if isinstance(event, Hidden)]
        self.data = [pdu.data for pdu in self.nas]
        self.kinds = [event.kind for event in self.link_events]
        self.reasons = [spot.reason for spot in self.hidden]
        self.connections = list(dict.fromkeys(pdu.connection for pdu in self.nas))


def read(payloads):
    contents = Counter()
    radio = Radio(contents)
    events = [event for payload in payloads for event in radio.read(payload)]
    return Reading([*events, *radio.finish()], contents)


def frames(places):
    return [place.frame for place in places]


class Log:
    """Each record comes 20 ms after the one before, unless the test moves `now`."""

    def __init__(self):
        self.payloads = []
        self.now = 0.0
        self.file = 0

    def origin(self):
        origin = Origin(Place(self.now, len(self.payloads) + 1, self.file))
        self.now += 0.02
        return origin

    def add(self, payload):
        self.payloads.append(payload)
        return payload.origin.place

    def record(self, link_type, data, cut=False):
        return self.add(UserRecord(self.origin(), link_type, data, cut))

    def datagram(self, data, source=HERE, destination=THERE, cut=False):
        return self.add(RadioDatagram(self.origin(), source, destination, data, cut))

    def export(self, dissector, data, cut=False):
        return self.add(ExportedPdu(self.origin(), dissector, None, None, data, cut))

    def read(self):
        return read(self.payloads)

    def write(self, path):
        """As a pcap file of user records."""
        parts = [struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, self.payloads[0].link_type)]
        for record in self.payloads:
            seconds, micros = divmod(round(record.origin.place.time * 1e6), 10**6)
            parts += [struct.pack("<IIII", seconds, micros, len(record.data), len(record.data)), record.data]
        path.write_bytes(b"".join(parts))
        return path


class MacLog(Log):
    """As srsRAN writes it under link type 149."""

    def __init__(self, rrc):
        super().__init__()
        self.rrc = rrc
        self.rnti = 70
        self.rlc_numbers = defaultdict(int)
        self.pdcp_numbers = defaultdict(int)

    def framed(self, direction, pdu, rnti_type=3, tags=b""):
        return bytes([1, direction, rnti_type, 2]) + self.rnti.to_bytes(2) + tags + b"\1" + pdu

    def frame(self, direction, pdu, rnti_type=3, tags=b"", cut=0):
        data = b"mac-" + self.rrc.name.encode() + self.framed(direction, pdu, rnti_type, tags)
        record = struct.pack("!HHHH", 0xBEEF, 0xDEAD, 8 + len(data), 0) + data
        return self.record(149, record[: len(record) - cut], cut=cut > 0)

    def mac_pdu(self, direction, *sdus, c_rnti=None):
        """`sdus` are pairs of logical channel and octets. Padding follows them."""
        element = b"" if c_rnti is None else c_rnti.to_bytes(2)
        if self.rrc is NR:
            parts = [
                b"\x34" + sdu if (channel, direction) == (0, UP) else struct.pack("!BH", 0x40 | channel, len(sdu)) + sdu
                for channel, sdu in sdus
            ]
            return b"".join(parts) + (element and b"\x3a" + element) + b"\x3f\0\0"
        header = b"".join(
            bytes([0x20 | channel]) + (bytes([len(sdu)]) if len(sdu) < 128 else (0x8000 | len(sdu)).to_bytes(2))
            for channel, sdu in sdus
        )
        return (element and b"\x3b") + header + b"\x1f" + element + b"".join(sdu for _, sdu in sdus) + b"\0\0"

    def carry(self, direction, sdu, channel=1, **options):
        return self.frame(direction, self.mac_pdu(direction, (channel, sdu)), **options)

    def pdcp(self, direction, message, channel=1, mac_i=bytes(4)):
        number = _next(self.pdcp_numbers, (self.rnti, channel, direction))
        return ((number % 4096).to_bytes(2) if self.rrc is NR else bytes([number % 32])) + message + mac_i

    def rlc_number(self, direction, channel=1):
        return _next(self.rlc_numbers, (self.rnti, channel, direction)) % (4096 if self.rrc is NR else 1024)

    def rlc(self, direction, message, channel=1, mac_i=bytes(4)):
        """The next RLC PDU, which holds just this message. A test loses it by not carrying it."""
        header = 0x8000 | self.rlc_number(direction, channel)
        return header.to_bytes(2) + self.pdcp(direction, message, channel, mac_i)

    def segment(self, pdu, start, end):
        """A part of an RLC PDU that holds one message."""
        head, data = int.from_bytes(pdu[:2]), pdu[2:]
        last = end >= len(data)
        if self.rrc is NR:
            head |= (0x2000 if start else 0) | (0 if last else 0x1000)
            return head.to_bytes(2) + (start.to_bytes(2) if start else b"") + data[start:end]
        head |= 0x4000 | (0x1000 if start else 0) | (0 if last else 0x0800)
        return struct.pack("!HH", head, last << 15 | start) + data[start:end]

    def send(self, direction, message, channel=1, mac_i=bytes(4)):
        return self.carry(direction, self.rlc(direction, message, channel, mac_i), channel)

    def acknowledge(self, direction, number):
        return self.carry(direction, (number if self.rrc is NR else number << 2).to_bytes(2) + bytes(self.rrc is NR))

    def restart_numbers(self):
        for numbers in (self.rlc_numbers, self.pdcp_numbers):
            numbers.update({key: 0 for key in numbers if key[0] == self.rnti})

    def connect(self, nas=None, known=True):
        self.restart_numbers()
        self.carry(UP, self.rrc.request(known), channel=0)
        self.carry(DOWN, self.rrc.setup(), channel=0)
        return self.send(UP, self.rrc.complete(nas or self.rrc.nas(0), known=known))


def _next(numbers, key):
    numbers[key] += 1
    return numbers[key] - 1
