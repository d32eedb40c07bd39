"""Joins the fragments of SCTP user messages, in whatever order they come."""

from collections.abc import Callable, Hashable
from typing import NamedTuple

from analyzer.basics import Origin
from analyzer.limits import PENDING_BYTES
from analyzer.transport.associations import Flow
from analyzer.transport.packet import MISSING_ADVICE, Cause, Packet, overflow

_UNFINISHED = Cause("SCTP fragments that never complete", MISSING_ADVICE)
_OVERFLOW = overflow("SCTP messages")
_PIECE_OVERHEAD = 512


class Piece(NamedTuple):
    packet: Packet
    flow: Flow
    protocol_id: int
    data: bytes
    cut: bool
    is_first: bool
    is_last: bool
    doubt: float


class SctpFragments:
    def __init__(self, lose: Callable[[Piece, Cause], None]) -> None:
        self._lose = lose
        self._pieces: dict[tuple[Hashable, int], Piece] = {}
        self._other_end: dict[tuple[Hashable, int], int] = {}
        """For both ends of each run of consecutive pieces, the index at its other end."""
        self._held = 0

    def add(self, message: Hashable, index: int, piece: Piece) -> tuple[Origin, int, bytes, bool] | None:
        """The origin, protocol id and data of the message that `piece` completes, and whether that is cut."""
        if self._held > PENDING_BYTES:
            self.give_up(_OVERFLOW)
        series, pieces = (piece.flow, message), self._pieces
        if (series, index) in pieces:
            self._lose(piece, _UNFINISHED)
            return None
        pieces[series, index] = piece
        self._held += len(piece.data) + _PIECE_OVERHEAD
        first = last = index
        before, after = pieces.get((series, index - 1)), pieces.get((series, index + 1))
        if before and not before.is_last and not piece.is_first:
            first = self._other_end.pop((series, index - 1))
        if after and not after.is_first and not piece.is_last:
            last = self._other_end.pop((series, index + 1))
        if not (pieces[series, first].is_first and pieces[series, last].is_last):
            self._other_end[series, first], self._other_end[series, last] = last, first
            return None
        self._other_end.pop((series, first), None)
        self._other_end.pop((series, last), None)
        return self._join([pieces.pop((series, each)) for each in range(first, last + 1)], piece)

    def give_up(self, cause: Cause = _UNFINISHED) -> None:
        for piece in self._pieces.values():
            self._lose(piece, cause)
        self._pieces, self._other_end, self._held = {}, {}, 0

    def _join(self, pieces: list[Piece], completing: Piece) -> tuple[Origin, int, bytes, bool]:
        self._held -= sum(len(piece.data) + _PIECE_OVERHEAD for piece in pieces)
        origin = Origin(completing.packet.place, completing.packet.other_places(piece.packet for piece in pieces))
        origin.doubt = completing.doubt
        first_cut = next((at for at, piece in enumerate(pieces) if piece.cut), len(pieces))
        data = b"".join(piece.data for piece in pieces[: first_cut + 1])
        return origin, pieces[0].protocol_id, data, first_cut < len(pieces)
