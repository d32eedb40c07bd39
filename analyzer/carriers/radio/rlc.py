"""Reassembly of one direction of an RLC acknowledged-mode bearer.

An LTE PDU holds any run of octets from a stream of SDUs. An NR PDU is the simple case of that: exactly one SDU.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from analyzer.basics import Origin, Place
from analyzer.carriers.radio.copies import add_repeat
from analyzer.carriers.radio.numbering import RECOVERY_SECONDS, Gap, Numbering, can_be_retransmission
from analyzer.carriers.radio.rlc_pdu import Piece


class Backlog:
    """The octets of unfinished SDUs, over all bearers."""

    def __init__(self) -> None:
        self.size = 0


class Unfinished(NamedTuple):
    place: Place
    since: float
    until: float


class _Pdu:
    """What has arrived of one PDU. Octets and their mask are integers, so that segments may overlap in any way."""

    def __init__(self, doubt: float) -> None:
        self.octets = self.mask = self.extent = self.taken = 0
        self.size: int | None = None
        self.data = b""
        self.borders: set[int] = set()
        self.pieces: list[tuple[range, Origin]] = []
        self.origins: dict[int, Origin] = {}
        """Of the SDUs that end here, by the offset of their end."""
        self.doubt = doubt
        self.last_copy = 0.0

    @property
    def is_whole(self) -> bool:
        return bool(self.data)

    def agrees_with(self, piece: Piece) -> bool:
        octets, mask = _positioned(piece)
        end = piece.offset + len(piece.data)
        fits = (self.size is None or end <= self.size) and not (piece.last and end < self.extent)
        return fits and not (self.octets ^ octets) & self.mask & mask

    def add(self, piece: Piece, origin: Origin) -> None:
        octets, mask = _positioned(piece)
        end = piece.offset + len(piece.data)
        if mask & ~self.mask:
            self.pieces.append((range(piece.offset, end), origin))
        self.octets |= octets
        self.mask |= mask
        self.extent = max(self.extent, end)
        self.borders.update(piece.borders)
        if piece.last:
            self.size = end
        if self.size == self.extent == self.mask.bit_count() // 8:
            self.data = self.octets.to_bytes(self.extent, "little")

    def take(self, span: range) -> bytes:
        self.taken += len(span)
        return self.data[span.start : span.stop]

    def sources(self, span: range) -> list[Origin]:
        return [origin for piece, origin in self.pieces if piece.start < span.stop and span.start < piece.stop]


class Reassembler:
    def __init__(self, modulus: int, started: float | None, backlog: Backlog) -> None:
        self._numbering = Numbering(modulus, started)
        self._backlog = backlog
        self._pdus: dict[int, _Pdu] = {}

    def contradicts(self, piece: Piece, now: float) -> bool:
        """Whether its number was used for other octets, which means that the bearer has started again."""
        pdu = self._pdus.get(self._numbering.count(piece.number))
        if pdu is None:
            return False
        return not (pdu.agrees_with(piece) and can_be_retransmission(piece.number, pdu.last_copy, now))

    def acknowledge(self, number: int, place: Place) -> None:
        self._numbering.sent_before(self._numbering.count(number), place)

    def add(self, piece: Piece, origin: Origin) -> Iterator[tuple[bytes, Origin]]:
        """The SDUs that a piece completes, each with an origin of its own. They do not wait for earlier ones."""
        count, now = self._numbering.count(piece.number), origin.place.time
        pdu = self._pdus.get(count)
        if pdu is None:
            pdu = self._pdus[count] = _Pdu(self._numbering.lateness(count, now))
            self._numbering.arrive(count, origin.place)
        pdu.last_copy = now
        if pdu.is_whole:
            for end, first in pdu.origins.items():
                if piece.offset < end <= piece.offset + len(piece.data):
                    add_repeat(first, origin)
            return
        self._backlog.size -= pdu.extent
        pdu.add(piece, origin)
        self._backlog.size += pdu.extent
        if pdu.is_whole:
            for start, end in pairwise(sorted(pdu.borders | {0, pdu.extent})):
                if spans := self._spans_of_sdu(count, range(start, end)):
                    yield self._take(spans, origin)

    def gaps(self) -> Iterator[Gap]:
        return self._numbering.unfilled(self._pdus)

    def abandon(self) -> Iterator[Unfinished]:
        """Ends the reassembly, giving each run of PDUs that holds part of an incomplete SDU."""
        runs: list[list[Place]] = []
        previous = None
        for count, pdu in sorted(self._pdus.items()):
            if pdu.taken < pdu.extent:
                self._backlog.size -= pdu.extent - pdu.taken
                if previous != count - 1:
                    runs.append([])
                runs[-1] += [origin.place for _, origin in pdu.pieces]
                previous = count
        for places in runs:
            yield Unfinished(max(places), min(places).time, max(places).time + RECOVERY_SECONDS)

    def _spans_of_sdu(self, count: int, span: range) -> list[tuple[_Pdu, range]]:
        """All parts of the SDU that has this one, or none while one is missing."""
        later = [(self._pdus[count], span)]
        while later[-1][1].stop not in later[-1][0].borders:
            pdu = self._pdus.get(count + len(later))
            if pdu is None or not pdu.is_whole or 0 in pdu.borders:
                return []
            later.append((pdu, range(min(pdu.borders, default=pdu.extent))))
        earlier = later[:1]
        while earlier[-1][1].start not in earlier[-1][0].borders:
            pdu = self._pdus.get(count - len(earlier))
            if pdu is None or not pdu.is_whole or pdu.extent in pdu.borders:
                return []
            earlier.append((pdu, range(max(pdu.borders, default=0), pdu.extent)))
        return earlier[:0:-1] + later

    def _take(self, spans: list[tuple[_Pdu, range]], completing: Origin) -> tuple[bytes, Origin]:
        data = b"".join(pdu.take(span) for pdu, span in spans)
        self._backlog.size -= len(data)
        places = {place for pdu, span in spans for part in pdu.sources(span) for place in (*part.parts, part.place)}
        last_pdu, last_span = spans[-1]
        # NAS handed the message over, and started its timers, before the first piece went out.
        doubt = max(completing.doubt, completing.place.time - min(places).time, *(pdu.doubt for pdu, _ in spans))
        origin = Origin(completing.place, tuple(sorted(places - {completing.place})), doubt=doubt)
        last_pdu.origins[last_span.stop] = origin
        return data, origin


def _positioned(piece: Piece) -> tuple[int, int]:
    shift = 8 * piece.offset
    return int.from_bytes(piece.data, "little") << shift, ((1 << 8 * len(piece.data)) - 1) << shift
