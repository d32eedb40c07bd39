"""Collects what the layers find: payloads, losses and counts."""

from collections import Counter
from collections.abc import Iterator

from analyzer.basics import Place
from analyzer.transport.packet import SNAPPED, Cause, Packet
from analyzer.transport.payloads import Loss, Lost, Payload

GTP_USER_PLANE = "GTP-U user plane"
OTHER_TCP = "other TCP"
OTHER_UDP = "other UDP"
UNREADABLE = "unreadable"
DAMAGED_FILE_ADVICE = "use an intact capture file"

_NEAR_SECONDS = 1.0
_MOST_LOSSES = 5000


class Outlet:
    def __init__(self, contents: Counter[str]) -> None:
        self.contents = contents
        self.ready: list[Payload] = []
        self.losses: list[Loss] = []
        self.new_sip_ports: list[tuple[int, int]] = []
        """Port pairs of flows that turned out to matter, for the sieve to take."""
        self.unsupported_link_types: set[int] = set()
        self._latest: dict[tuple[object, ...], Loss] = {}
        self._first_snapped: Place | None = None

    def count(self, packet: Packet, kind: str) -> None:
        if not packet.unfinished:  # its fragments were counted as they came
            self.contents[kind] += 1

    def count_user_plane(self, packet: Packet, kind: str) -> None:
        self.count(packet, GTP_USER_PLANE if packet.in_gtp else kind)

    def note_cut(self, packet: Packet) -> None:
        """Signalling is missing from the end of this packet."""
        if packet.cause is SNAPPED:
            self._first_snapped = self._first_snapped or packet.place

    def lose_rest(
        self, packet: Packet, content: Lost, ports: tuple[int, int] = (0, 0), association: int | None = None
    ) -> None:
        """The packet ends, or stops making sense, before all of it is read."""
        self.note_cut(packet)
        self.lose(packet, content, packet.cause, ports, association=association)

    def lose(
        self,
        packet: Packet,
        content: Lost,
        cause: Cause,
        ports: tuple[int, int] = (0, 0),
        *,
        association: int | None = None,
        revealed: Place | None = None,
        since: float | None = None,
    ) -> None:
        """Record a loss on the path of `packet`: of that packet, or of a hole in sequence numbers `revealed` later."""
        place = revealed or packet.place
        times = [place.time] if revealed else [part.time for part in (place, *packet.parts)]
        if since is not None:
            times.append(since)
        source, destination = packet.endpoints(*ports) if packet.source else (None, None)
        loss = Loss(place, min(times), max(times), content, *cause, source, destination, association)
        loss.inferred, loss.in_gtp, loss.gtp_direction = revealed is not None, packet.in_gtp, packet.gtp_direction
        self._keep(loss)

    def _keep(self, loss: Loss) -> None:
        """Losses close in time become one. Past the bound they become coarser, and none is dropped."""
        is_full = len(self.losses) >= _MOST_LOSSES
        key = (loss.content, loss.reason, loss.advice, loss.source, loss.destination, loss.association)
        if is_full and key not in self._latest:
            loss = Loss(
                loss.place, loss.since, loss.until, loss.content, loss.reason, loss.advice, inferred=loss.inferred
            )
            key = (loss.content, loss.reason, "", None, None, None)
        last = self._latest.get(key)
        if last and (
            is_full or (last.since - _NEAR_SECONDS <= loss.until and loss.since <= last.until + _NEAR_SECONDS)
        ):
            last.since, last.until = min(last.since, loss.since), max(last.until, loss.until)
            last.in_gtp |= loss.in_gtp
            last.gtp_direction = last.gtp_direction or loss.gtp_direction
        else:
            self._latest[key] = loss
            self.losses.append(loss)

    def warnings(self) -> Iterator[str]:
        for link_type in sorted(self.unsupported_link_types):
            yield f"packets of link type {link_type} are not read; try --dissector wireshark"
        if self._first_snapped:
            yield f"the snap length cut signalling short, first in frame {self._first_snapped.frame}; {SNAPPED.advice}"
