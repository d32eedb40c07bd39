"""IP reassembly that copes with copies: a capture on `any` shows each fragment up to three times."""

from collections import OrderedDict
from collections.abc import Callable

from analyzer.limits import PENDING_BYTES
from analyzer.transport.ip import Fragment
from analyzer.transport.packet import MISSING_ADVICE, Cause, Packet, overflow

_UNFINISHED = Cause("IP fragments that never complete", MISSING_ADVICE + " (a port filter drops later fragments)")
_OVERFLOW = overflow("IP datagrams")
_TIMEOUT_SECONDS = 30.0
_MOST_COPIES = 8
_OVERHEAD = 768
_REMEMBERED_BYTES = PENDING_BYTES // 4

_Key = tuple[bytes, bytes, int, int]


class _Assembly:
    """One copy of a datagram."""

    def __init__(self, time: float) -> None:
        self.begun = time
        self.pieces: dict[int, tuple[bytes, Packet]] = {}
        self.is_echo = True
        """All of its pieces belong to a datagram that was completed."""
        self.held = 0
        self._length: int | None = None
        self._covered = 0
        """One bit for each eight bytes."""

    def add(self, packet: Packet, data: bytes, fragment: Fragment, units: int) -> bool:
        """True once it is complete."""
        self.pieces[fragment.offset] = data, packet
        self.held += len(data) + _OVERHEAD
        if fragment.is_last:
            self._length = fragment.offset + len(data) + packet.missing
        self._covered |= units
        return self._length is not None and not _units(0, self._length + 7) & ~self._covered

    def lacks(self, fragment: Fragment, units: int) -> bool:
        return bool(units & ~self._covered) or (fragment.is_last and self._length is None)

    def conflicts(self, data: bytes, offset: int) -> bool:
        return offset in self.pieces and not _agrees(self.pieces[offset][0], 0, data)

    def start(self) -> tuple[bytes, int]:
        """The bytes up to the first that is missing, and how many follow them."""
        whole = bytearray()
        for offset in sorted(self.pieces):
            if offset <= len(whole):
                whole += self.pieces[offset][0][len(whole) - offset :]
        return bytes(whole[: self._length]), max((self._length or 0) - len(whole), 0)

    def belongs_to(self, whole: bytes) -> bool:
        return all(_agrees(whole, offset, data) for offset, (data, _) in self.pieces.items())


class Fragments:
    def __init__(self, give_up: Callable[[Packet, int, bytes | None], None]) -> None:
        """`give_up` is told the protocol of each datagram that never completes, and its start if that was seen."""
        self._give_up = give_up
        self._pending: OrderedDict[_Key, list[_Assembly]] = OrderedDict()
        self._held = 0
        self._completed: OrderedDict[_Key, tuple[float, bytes]] = OrderedDict()
        self._remembered = 0

    def add(self, packet: Packet, protocol: int, data: bytes, fragment: Fragment) -> bytes | None:
        """The payload that this fragment completes, if any. `packet` then describes the whole."""
        time = packet.place.time
        self._expire(time)
        key = packet.source, packet.destination, protocol, fragment.identification
        completed_at, completed = self._completed.get(key, (0.0, None))
        is_echo = (
            completed is not None
            and time - completed_at < _TIMEOUT_SECONDS
            and _agrees(completed, fragment.offset, data)
        )
        copies = self._pending.setdefault(key, [])
        for copy in copies[:]:
            # An identification that is used again must not splice the old datagram into the new one.
            if copy.conflicts(data, fragment.offset) or (copy.is_echo and not is_echo and 0 not in copy.pieces):
                self._drop(key, copies, copy)
        end = fragment.offset + len(data) + packet.missing
        units = _units(fragment.offset, end + 7 if fragment.is_last else end)
        assembly = next((copy for copy in copies if copy.lacks(fragment, units)), None)
        if assembly is None:
            if len(copies) == _MOST_COPIES:
                return None
            copies.append(assembly := _Assembly(time))
        assembly.is_echo &= is_echo
        self._held += len(data) + _OVERHEAD
        return self._complete(key, assembly, packet) if assembly.add(packet, data, fragment, units) else None

    def finish(self) -> None:
        while self._pending:
            self._drop_oldest()

    def _complete(self, key: _Key, assembly: _Assembly, packet: Packet) -> bytes:
        copies = self._pending[key]
        copies.remove(assembly)
        self._held -= assembly.held
        whole, packet.missing = assembly.start()
        carriers = [carrier for _, carrier in assembly.pieces.values()]
        packet.parts = packet.other_places(carriers)
        packet.cause = next((carrier.cause for carrier in carriers if carrier.missing), packet.cause)
        for copy in copies:
            copy.is_echo = copy.belongs_to(whole)
        if not copies:
            del self._pending[key]
        self._remember(key, packet.place.time, whole)
        return whole

    def _remember(self, key: _Key, time: float, whole: bytes) -> None:
        if earlier := self._completed.pop(key, None):
            self._remembered -= len(earlier[1]) + _OVERHEAD
        self._completed[key] = time, whole
        self._remembered += len(whole) + _OVERHEAD
        while self._remembered > _REMEMBERED_BYTES:
            self._remembered -= len(self._completed.popitem(last=False)[1][1]) + _OVERHEAD

    def _expire(self, time: float) -> None:
        while self._pending:
            oldest = next(iter(self._pending.values()))[0]
            if self._held <= PENDING_BYTES and time - oldest.begun <= _TIMEOUT_SECONDS:
                return
            self._drop_oldest()

    def _drop_oldest(self) -> None:
        key, copies = next(iter(self._pending.items()))
        self._drop(key, copies, copies[0])
        if not copies:
            del self._pending[key]

    def _drop(self, key: _Key, copies: list[_Assembly], assembly: _Assembly) -> None:
        cause = _OVERFLOW if self._held > PENDING_BYTES else _UNFINISHED
        copies.remove(assembly)
        self._held -= assembly.held
        if assembly.is_echo:
            return
        carriers = [carrier for _, carrier in assembly.pieces.values()]
        packet = carriers[0]
        packet.parts, packet.cause = packet.other_places(carriers), cause
        self._give_up(packet, key[2], assembly.start()[0] if 0 in assembly.pieces else None)


def _units(start: int, end: int) -> int:
    return (1 << end // 8) - (1 << start // 8)


def _agrees(whole: bytes, offset: int, data: bytes) -> bool:
    """Whether two things overlap and are the same where they do."""
    shared = whole[offset : offset + len(data)]
    return data.startswith(shared) and (bool(shared) or not data)
