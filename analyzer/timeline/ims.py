"""Gives each SIP leg its UE, joining it to that UE's NAS by IMSI or IP address."""

from bisect import bisect_right
from ipaddress import IPv6Address
from typing import TYPE_CHECKING

from analyzer.timeline.signalling import Signalling, Stay
from analyzer.timeline.tracks import Track

if TYPE_CHECKING:
    from analyzer.sip import LegMessage


class LegOwners:
    def __init__(self, signalling: Signalling) -> None:
        self._directory = signalling.directory
        self._assignments = {address: sorted(given, key=_time_given) for address, given in signalling.addresses.items()}
        self._by_call: dict[tuple[str, str], Track] = {}
        self._by_user: dict[tuple[str, str], Track] = {}
        self._by_address: dict[str, tuple[float, Track]] = {}

    def is_ue_address(self, address: str) -> bool:
        key = _assigned_part(address)
        # Servers have short interface identifiers such as ::1 too, so those prove nothing.
        return key in self._assignments and not key.startswith("0" * 12)

    def of_message(self, leg: "LegMessage") -> Track:
        """To be called in time order, since an address can pass from one UE to another."""
        address, time = leg.ue_address, leg.origin.place.time
        call = (address, str(leg.fields.get("call_id")))
        imsi = next((identity for identity in leg.identities if identity.startswith("imsi:")), None)
        track = self._named(imsi, address, time) if imsi else self._by_call.get(call) or self._of_user(leg)
        track = (track or self.of_address(address, time)).current()
        self._by_call[call] = track
        self._by_address[address] = (time, track)
        track.identities[f"ip:{address}"] = None
        for identity in leg.identities:
            track.identities[identity] = None
            self._by_user[address, identity] = track
        return track

    def of_address(self, address: str, time: float) -> Track:
        """Whoever last used or was given the address."""
        used_at, user = self._by_address.get(address, (None, None))
        given = self._given(address, time)
        if given is not None and (used_at is None or given[0] > used_at):
            return given[1].track.current()
        if user is None:
            user = Track({f"ip:{address}": None})
            self._by_address[address] = (time, user)
        return user.current()

    def _of_user(self, leg: "LegMessage") -> Track | None:
        """Tells apart several clients on one host."""
        if self._given(leg.ue_address, leg.origin.place.time) is not None:
            return None
        users = (self._by_user.get((leg.ue_address, identity)) for identity in leg.identities)
        return next(filter(None, users), None)

    def _named(self, imsi: str, address: str, time: float) -> Track:
        track = self.of_address(address, time)
        given = self._given(address, time)
        if given is not None and self._directory.holder(imsi) is None and given[1].track.current().imsi is not None:
            # An ISIM need not share the USIM's IMSI.
            return given[1].track
        return self._directory.claim(track, imsi)

    def _given(self, address: str, time: float) -> tuple[float, Stay] | None:
        assignments = self._assignments.get(_assigned_part(address), [])
        # The allowance is for merged files whose clocks differ a little.
        index = bisect_right(assignments, time + 0.5, key=_time_given)
        return assignments[index - 1] if index else None


def _time_given(assignment: tuple[float, Stay]) -> float:
    return assignment[0]


def _assigned_part(address: str) -> str:
    """NAS assigns a whole IPv4 address, but of an IPv6 address only the interface identifier."""
    return IPv6Address(address).packed[8:].hex() if ":" in address else address
