"""Writes capture files byte by byte, for formats and faults that no library will produce."""

from struct import pack

EPOCH = 1_700_000_000
MICRO, NANO, MODIFIED = 0xA1B2C3D4, 0xA1B23C4D, 0xA1B2CD34


def pcap_header(link_type=1, order="<", magic=MICRO):
    return pack(order + "IHHiIII", magic, 2, 4, 0, 0, 262144, link_type)


def pcap_record(time, data, order="<", magic=MICRO, *, original=None, epoch=EPOCH):
    per_second = 10**9 if magic == NANO else 10**6
    seconds, ticks = divmod(round(time * per_second), per_second)
    header = pack(order + "4I", epoch + seconds, ticks, len(data), len(data) if original is None else original)
    return header + bytes(8 if magic == MODIFIED else 0) + data


def pcap(packets, link_type=1, order="<", magic=MICRO, *, snap=None, epoch=EPOCH):
    """`packets` are pairs of a time in seconds and bytes."""
    records = (pcap_record(time, data[:snap], order, magic, original=len(data), epoch=epoch) for time, data in packets)
    return pcap_header(link_type, order, magic) + b"".join(records)


class Pcapng:
    """Makes the blocks of one section."""

    def __init__(self, order="<"):
        self.order = order

    def block(self, kind, body, options=()):
        body = _padded(body) + b"".join(self._pack("HH", code, len(value)) + _padded(value) for code, value in options)
        body += bytes(4 if options else 0)
        return self._pack("II", kind, len(body) + 12) + body + self._pack("I", len(body) + 12)

    def section(self, comment=None):
        return self.block(0x0A0D0D0A, self._pack("IHHq", 0x1A2B3C4D, 1, 0, -1), _comments(comment))

    def interface(self, link_type=1, resolution=None, offset=None):
        options = [] if resolution is None else [(9, bytes([resolution]))]
        options += [] if offset is None else [(14, self._pack("q", offset))]
        return self.block(1, self._pack("HHI", link_type, 0, 0), options)

    def packet(self, ticks, data, interface=0, comment=None, original=None):
        header = self._pack("I", interface) + self._ticks(ticks) + self._pack("II", len(data), original or len(data))
        return self.block(6, header + data, _comments(comment))

    def obsolete_packet(self, ticks, data):
        return self.block(2, bytes(4) + self._ticks(ticks) + self._pack("II", len(data), len(data)) + data)

    def simple_packet(self, data):
        return self.block(3, self._pack("I", len(data)) + data)

    def statistics(self, ticks, end_ticks=None, dropped=0):
        options = [(5, self._pack("Q", dropped))] + ([] if end_ticks is None else [(3, self._ticks(end_ticks))])
        return self.block(5, bytes(4) + self._ticks(ticks), options)

    def _ticks(self, ticks):
        return self._pack("II", *divmod(ticks, 2**32))

    def _pack(self, layout, *values):
        return pack(self.order + layout, *values)


def micros(time):
    return EPOCH * 10**6 + round(time * 10**6)


def pcapng(packets, link_type=1, order="<", comments=None):
    """`comments` are by frame number."""
    blocks = Pcapng(order)
    records = (
        blocks.packet(micros(time), data, comment=(comments or {}).get(number))
        for number, (time, data) in enumerate(packets, 1)
    )
    return blocks.section() + blocks.interface(link_type) + b"".join(records)


def _padded(data):
    return data + bytes(-len(data) % 4)


def _comments(comment):
    return [] if comment is None else [(1, comment.encode())]
