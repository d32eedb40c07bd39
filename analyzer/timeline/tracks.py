"""Who is who: which connections and identities belong to one UE."""

from collections.abc import Hashable
from dataclasses import dataclass, field

from analyzer.identities import short_form
from analyzer.nas.reader import NasReader

_EQUIPMENT = ("imei:", "imeisv:")


@dataclass(slots=True, eq=False)
class Track:
    """A UE as far as it is known. Two tracks become one when an identity proves them the same."""

    identities: dict[str, None] = field(default_factory=dict)
    """An ordered set."""
    imsi: str | None = None
    readers: dict[Hashable, NasReader] = field(default_factory=dict)
    merged_into: "Track | None" = None

    def current(self) -> "Track":
        track = self.merged_into
        if track is None:
            return self
        while track.merged_into is not None:
            track = track.merged_into
        self.merged_into = track
        return track

    def differs_from(self, other: "Track") -> bool:
        return self.imsi is not None and other.imsi is not None and self.imsi != other.imsi

    def absorb(self, newer: "Track") -> None:
        self.identities.update(newer.identities)
        self.imsi = self.imsi or newer.imsi
        for key, reader in newer.readers.items():
            if key in self.readers:
                reader.inherit(self.readers[key])
            self.readers[key] = reader
        newer.merged_into = self


class Directory:
    """The track that holds each identity now."""

    def __init__(self) -> None:
        self._holders: dict[str, Track] = {}

    def holder(self, identity: str) -> Track | None:
        track = self._holders.get(short_form(identity)) or self._holders.get(_in_other_system(identity))
        return track and track.current()

    def assign(self, track: Track, identity: str) -> None:
        """The network gave `track` this identity, so whoever had it before has lost it."""
        track.identities[identity] = None
        self._holders[short_form(identity)] = track
        if track.imsi is None and identity.startswith("imsi:"):
            track.imsi = identity

    def claim(self, track: Track, identity: str) -> Track:
        """The UE that was taken for `track` named itself. Gives the track that it turns out to be."""
        if identity == track.imsi:
            return track
        holder = self.holder(identity)
        if identity.startswith(_EQUIPMENT) and any(known != identity for known in track.identities):
            # Simulated UEs often share one IMEI, so it identifies only a UE that has nothing better.
            track.identities[identity] = None
            return track
        if track.imsi not in (None, identity) and identity.startswith("imsi:"):
            # It came with a temporary identity that is, or was, another UE's.
            track = holder or Track()
        elif holder is not None and holder is not track:
            if holder.differs_from(track):
                return track
            holder.absorb(track)
            track = holder
        self.assign(track, identity)
        return track


def _in_other_system(identity: str) -> str:
    """The S-TMSI that this GUTI is mapped from when a UE moves between 5GS and EPS (TS 23.003 2.10.2)."""
    if identity.startswith("5g-guti:"):
        return f"s-tmsi:{identity[-11:]}"
    if identity.startswith("guti:"):
        return f"5g-s-tmsi:{identity[-14:-12]}{identity[-11:]}"
    return identity
