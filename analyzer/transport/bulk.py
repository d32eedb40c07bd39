"""Tells plain user plane from all else for thousands of packets at once. Whatever is in doubt is kept."""

from typing import NamedTuple

import numpy as np

from analyzer.capture.skim import Mask, Numbers, Survey, gather, holders
from analyzer.transport import ip, links
from analyzer.transport.outlet import GTP_USER_PLANE, OTHER_TCP, OTHER_UDP, Outlet
from analyzer.transport.sip_syntax import FIRST_WORDS, SIP_PORTS, VERSION
from analyzer.transport.tcp import DIAMETER_PORT
from analyzer.transport.tcp_connection import SYN
from analyzer.transport.udp import RADIO_PORTS, RADIO_PREFIXES, TUNNEL_PORTS

_PORT_PAIR_SLOTS = 2**22
_SEARCHED_ONE_BY_ONE = 256
_KEPT_TO_LOOK_BACK = 16
_MOST_GTP_EXTENSIONS = 4


def _table(size: int, members: list[int]) -> Mask:
    table = np.zeros(size, np.bool_)
    table[members] = True
    return table


_IS_SIGNALLING_PORT = _table(2**16, [*SIP_PORTS, DIAMETER_PORT])
_IS_SPECIAL_UDP_PORT = _table(2**16, [*TUNNEL_PORTS, *RADIO_PORTS])
_IS_INITIAL = _table(256, [word[0] for word in FIRST_WORDS])
_TELLING_STARTS = np.array([int.from_bytes(word[:4]) for word in (*FIRST_WORDS, *RADIO_PREFIXES)])


class _Segments(NamedTuple):
    """The UDP or TCP layer of each packet. The other fields mean nothing where both masks are false."""

    is_udp: Mask
    is_tcp: Mask
    is_whole: Mask
    """Not a first fragment."""
    is_syn: Mask
    source_ports: Numbers
    destination_ports: Numbers
    starts: Numbers
    ends: Numbers


class BulkFilter:
    def __init__(self, outlet: Outlet) -> None:
        self._outlet = outlet
        self._is_followed = np.zeros(_PORT_PAIR_SLOTS, np.bool_)

    def reject(self, survey: Survey) -> Mask:
        window = survey.window
        starts, is_ip = _network_starts(survey)
        segments = _segments(window, starts, survey.ends, is_ip)
        in_gtp, inner_starts = _gtp_payloads(window, segments)
        is_whole = segments.is_whole
        if in_gtp.any():
            segments = _segments(window, np.where(in_gtp, inner_starts, starts), survey.ends, is_ip)
        is_udp, is_tcp, sources, destinations = segments.is_udp, segments.is_tcp, *segments[4:6]

        slots = _slots(sources, destinations)
        is_text, is_telling = _classify_payloads(survey, segments)
        self._is_followed[slots[is_telling]] = True
        self._follow_new_flows()

        plain = (is_tcp | is_udp & ~(_IS_SPECIAL_UDP_PORT[sources] | _IS_SPECIAL_UDP_PORT[destinations])) & is_whole
        plain &= segments.is_whole & ~(_IS_SIGNALLING_PORT[sources] | _IS_SIGNALLING_PORT[destinations])
        plain &= ~(self._is_followed[slots] | survey.needed)
        # These may belong to a connection that shows SIP only in a later window.
        for hints in (is_text & is_tcp, segments.is_syn):
            plain[np.flatnonzero(plain & hints)[-_KEPT_TO_LOOK_BACK:]] = False

        bare = plain & ~in_gtp
        for kind, members in ((GTP_USER_PLANE, plain & in_gtp), (OTHER_TCP, bare & is_tcp), (OTHER_UDP, bare & is_udp)):
            if count := int(np.count_nonzero(members)):
                self._outlet.contents[kind] += count
        return plain

    def _follow_new_flows(self) -> None:
        if self._outlet.new_sip_ports:
            self._is_followed[_slots(*np.array(self._outlet.new_sip_ports).T)] = True
            self._outlet.new_sip_ports.clear()


def _slots(sources: Numbers, destinations: Numbers) -> Numbers:
    """The same for both directions. Two flows that share a slot cost only time."""
    mixed: Numbers = np.minimum(sources, destinations) * 40503 + np.maximum(sources, destinations)
    return mixed & (_PORT_PAIR_SLOTS - 1)


def _shorts(window: bytes, positions: Numbers, count: int) -> Numbers:
    """The 16-bit words at each position, as one row for each word."""
    return gather(window, positions, ">u2", count).T.astype(np.int64, order="C")


def _network_starts(survey: Survey) -> tuple[Numbers, Mask]:
    starts, is_ip = survey.starts.copy(), np.zeros(len(survey.starts), np.bool_)
    for link_type in np.flatnonzero(np.bincount(survey.link_types)).tolist():
        own = survey.link_types == link_type
        if link_type in links.TYPE_AND_HEADER_END:
            type_at, header_end = links.TYPE_AND_HEADER_END[link_type]
            (ether_types,) = _shorts(survey.window, survey.starts + type_at, 1)
            starts += own * header_end
            for _ in range(2):
                tagged = own & (ether_types > links.IPV4)
                if tagged.any():
                    tagged &= np.isin(ether_types, links.VLAN_TAGS)
                    ether_types = np.where(tagged, _shorts(survey.window, starts + 2, 1)[0], ether_types)
                    starts += tagged * 4
            is_ip |= own & ((ether_types == links.IPV4) | (ether_types == links.IPV6))
        elif link_type in (*links.RAW_IP_LINKS, *links.LOOPBACK_LINKS):
            starts += own * (4 if link_type in links.LOOPBACK_LINKS else 0)
            is_ip |= own
    return starts, is_ip


def _segments(window: bytes, starts: Numbers, captured_ends: Numbers, is_ip: Mask) -> _Segments:
    """Reads IP headers without options, and the UDP or TCP headers behind them."""
    first, lengths, v6_lengths, fragments, protocols = _shorts(window, starts, 5)
    is_v4 = (first >> 8 == 0x45) & (fragments & 0x1FFF == 0)
    is_v6 = first >> 12 == 6
    protocols &= 0xFF
    headers = starts + 20
    if is_v6.any():
        protocols = np.where(is_v6, fragments >> 8, protocols)
        lengths = np.where(is_v6, v6_lengths + 40, lengths)
        headers += is_v6 * 20
    sources, destinations, _, _, _, _, offsets_and_flags = _shorts(window, headers, 7)
    ends = np.minimum(starts + lengths, captured_ends)
    is_ip = is_ip & (is_v4 | is_v6)
    is_udp = is_ip & (protocols == ip.UDP) & (headers + 8 <= ends)
    is_tcp = is_ip & (protocols == ip.TCP) & (headers + 14 <= ends)
    return _Segments(
        is_udp,
        is_tcp,
        is_v6 | (fragments & 0x2000 == 0),
        is_tcp & (offsets_and_flags & SYN != 0),
        sources,
        destinations,
        headers + np.where(is_tcp, offsets_and_flags >> 12 << 2, 8),
        ends,
    )


def _gtp_payloads(window: bytes, outer: _Segments) -> tuple[Mask, Numbers]:
    in_gtp = outer.is_udp & ((outer.source_ports == links.GTP_PORT) | (outer.destination_ports == links.GTP_PORT))
    if not in_gtp.any():
        return in_gtp, outer.starts
    (heads,) = _shorts(window, outer.starts, 1)
    in_gtp &= heads & 0xF0FF == 0x3000 | links.GTP_USER_DATA
    starts = outer.starts + 8 + (heads & 0x0700 != 0) * 4
    extended = in_gtp & (heads & 0x0400 != 0)
    for _ in range(_MOST_GTP_EXTENSIONS):
        if not extended.any():
            break
        (type_and_length,) = _shorts(window, starts - 1, 1)
        extended &= type_and_length > 0xFF
        starts += extended * (type_and_length & 0xFF) * 4
    return in_gtp & ~extended, starts


def _classify_payloads(survey: Survey, segments: _Segments) -> tuple[Mask, Mask]:
    """Which payloads begin with text, and which of those suggest SIP or a radio log."""
    lengths = (segments.ends - segments.starts) * (segments.is_udp | segments.is_tcp)
    heads = gather(survey.window, segments.starts, ">u8", 1)[:, 0].astype(np.uint64)
    initials = (heads >> np.uint64(56)).astype(np.int64)
    is_ascii = (heads & np.uint64(0x8080_8080_8080_8080) == 0) | (lengths < 8)
    is_text = is_ascii & (lengths > 0) & (initials >= ord("\t")) & (initials < 0x80)

    is_telling = np.zeros(len(lengths), np.bool_)
    texts = np.flatnonzero(is_text)
    starts_well = ((heads[texts] >> np.uint64(32)).astype(np.int64) == _TELLING_STARTS[:, None]).any(axis=0)
    is_telling[texts] = starts_well | (lengths[texts] < 4) & _IS_INITIAL[initials[texts]] & segments.is_tcp[texts]
    if len(texts) > _SEARCHED_ONE_BY_ONE:
        is_telling[holders(survey, VERSION)] = True
    else:
        spans = zip(texts.tolist(), segments.starts[texts].tolist(), segments.ends[texts].tolist(), strict=True)
        is_telling[[index for index, start, end in spans if survey.window.find(VERSION, start, end) >= 0]] = True
    return is_text, is_telling & (lengths > 0)
