"""Puts the NAS and SIP of a whole capture together, UE by UE."""

from collections import defaultdict
from typing import TYPE_CHECKING

from analyzer.basics import Place
from analyzer.carriers.events import Hidden, Link, LinkEvent, NasPdu, Vantage
from analyzer.identities import short_form
from analyzer.timeline.clock import in_order
from analyzer.timeline.ims import LegOwners
from analyzer.timeline.model import CARRIED, BlindSpot, Layer, Message, Ue
from analyzer.timeline.nas_rows import event_message, hidden_spot, rows_of
from analyzer.timeline.orphans import lost_requests
from analyzer.timeline.rows import Rows
from analyzer.timeline.signalling import Sighting, Signalling
from analyzer.timeline.tracks import Track

if TYPE_CHECKING:
    from analyzer.sip import LegLoss, LegMessage, SipLegs


class Assembly:
    def __init__(self, signalling: Signalling, legs: "SipLegs | None", stepping_files: set[int]) -> None:
        self._rows: defaultdict[Track, Rows] = defaultdict(Rows)
        self._unowned_messages: list[Message] = []
        self._spots_by_link: defaultdict[Link | None, list[BlindSpot]] = defaultdict(list)
        """Blind spots of no known UE. Those under None could be any UE's."""
        for hidden in signalling.unowned:
            self._spots_by_link[hidden.link].append(hidden_spot(hidden))

        sightings = self._sightings_by_track(signalling)
        if legs is not None:
            owners = LegOwners(signalling)
            leg_messages, leg_losses = legs.finish(owners.is_ue_address)
            sip = self._sip_by_track(owners, leg_messages, leg_losses)
        else:
            sip = []
        self._add_nas(sightings)
        for track, row in sip:
            rows = self._rows[track.current()]
            if isinstance(row, Message):
                rows.messages.append(row)
            else:
                rows.blind_spots.append(row)

        ordered = sorted(self._rows.items(), key=lambda entry: _first_place(entry[1]))
        self.ues = [
            self._ue(f"ue{number}", track, rows, stepping_files) for number, (track, rows) in enumerate(ordered, 1)
        ]
        ue_of = {track: ue for (track, _), ue in zip(ordered, self.ues, strict=True)}
        for connection, stay in signalling.stays.items():
            if connection.preparations and (owner := ue_of.get(stay.track.current())):
                owner.preparations += connection.preparations
        owned = [message for ue in self.ues for message in ue.messages]
        self.messages = in_order(owned + self._unowned_messages, stepping_files)
        groups = [ue.blind_spot_groups[0] for ue in self.ues] + list(self._spots_by_link.values())
        self.blind_spots = sorted((spot for group in groups for spot in group), key=lambda spot: spot.place)

    def _sightings_by_track(self, signalling: Signalling) -> list[Sighting]:
        sightings = []
        for sighting in signalling.sightings:
            if sighting.stay is None and isinstance(sighting.event, LinkEvent):
                # The UE was paged before the capture showed anything else of it, or it never does.
                sighting.stay = signalling.paged(sighting.event)
                if sighting.stay is None:
                    self._unowned_messages.append(event_message(sighting.event, None))
                    continue
            sightings.append(sighting)
        return sightings

    def _sip_by_track(
        self, owners: LegOwners, messages: "list[LegMessage]", losses: "list[LegLoss]"
    ) -> list[tuple[Track, Message | BlindSpot]]:
        rows: list[tuple[Track, Message | BlindSpot]] = []
        timed: list[tuple[Place, LegMessage | None, LegLoss | None]] = [(m.origin.place, m, None) for m in messages]
        timed += [(loss.place, None, loss) for loss in losses]
        for _, leg, loss in sorted(timed, key=lambda entry: entry[0]):
            if leg is not None:
                message = Message(leg.origin, leg.direction, "SIP", leg.name, leg.fields)
                message.sip, message.copies = leg.message, leg.copies
                rows.append((owners.of_message(leg), message))
            elif loss is not None:
                spot = BlindSpot(loss.place, loss.since, loss.until, Layer.SIP, loss.reason, loss.advice)
                spot.direction, spot.inferred = loss.direction, loss.inferred
                if loss.ue_address is None:
                    self._spots_by_link[None].append(spot)
                else:
                    rows.append((owners.of_address(loss.ue_address, loss.place.time), spot))
        return rows

    def _add_nas(self, sightings: list[Sighting]) -> None:
        by_track: defaultdict[Track, list[Sighting]] = defaultdict(list)
        for sighting in sightings:
            if sighting.stay is not None:
                by_track[sighting.stay.track.current()].append(sighting)
        for track, own in by_track.items():
            if track.identities or any(isinstance(sighting.event, NasPdu) for sighting in own):
                self._rows[track] = rows_of(own)
                continue
            # A connection that shows neither NAS nor an identity could be any UE's.
            for sighting in own:
                if isinstance(sighting.event, Hidden):
                    self._spots_by_link[sighting.link].append(hidden_spot(sighting.event))
                elif isinstance(sighting.event, LinkEvent):
                    self._unowned_messages.append(event_message(sighting.event, None))

    def _ue(self, name: str, track: Track, rows: Rows, stepping_files: set[int]) -> Ue:
        sip = [message for message in rows.messages if message.sip is not None]
        if sip:
            rows.blind_spots += lost_requests(sip)
        for message in rows.messages:
            message.ue = name
        for spot in rows.blind_spots:
            spot.ue = name
        layers = Layer.SIP if sip else Layer(0)
        for link in rows.links:
            layers |= CARRIED if link.shows_connections else Layer.NAS
        links: list[Link | None] = [*rows.links, None]
        if any(link.vantage is Vantage.MODEM for link in rows.links):
            links += [link for link in self._spots_by_link if link and link.vantage is Vantage.MODEM]
        shared = [self._spots_by_link[link] for link in dict.fromkeys(links) if link in self._spots_by_link]
        return Ue(
            name, _identities(track), in_order(rows.messages, stepping_files), [rows.blind_spots, *shared], layers
        )


def _first_place(rows: Rows) -> Place:
    return min([message.origin.place for message in rows.messages] + [spot.place for spot in rows.blind_spots])


def _identities(track: Track) -> list[str]:
    """The IMSI first, and no S-TMSI that one of the GUTIs already spells out."""
    spelt_out = {short_form(identity) for identity in track.identities if "guti:" in identity}
    others = [identity for identity in track.identities if identity not in spelt_out and identity != track.imsi]
    return [track.imsi, *others] if track.imsi else others
