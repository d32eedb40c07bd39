"""Hands each radio payload to the reader of its format."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator

from analyzer.basics import Origin, Place
from analyzer.carriers.events import CarrierEvent, Hidden, Link, Vantage
from analyzer.carriers.radio import exported, mac_framing, user_records
from analyzer.carriers.radio.channels import Rat
from analyzer.carriers.radio.connections import DAMAGED, fault
from analyzer.carriers.radio.f1ap import F1ap
from analyzer.carriers.radio.gsmtap import QCSUPER_NR_PORT
from analyzer.carriers.radio.gsmtap_log import GsmtapLog
from analyzer.carriers.radio.mac import MacLogs
from analyzer.carriers.radio.modem import ModemLog
from analyzer.carriers.radio.nas_log import Form, NasLog
from analyzer.carriers.radio.rlc import Backlog
from analyzer.carriers.radio.rls import Rls, is_rls
from analyzer.carriers.radio.user_records import Content
from analyzer.transport.payloads import ExportedPdu, RadioDatagram, SctpMessage, UserRecord


class Radio:
    """Reads all radio-side payloads of one capture, in order."""

    def __init__(self, contents: Counter[str]) -> None:
        self._contents = contents
        backlog = Backlog()
        self._mac = {rat: MacLogs(rat, contents, backlog) for rat in (Rat.LTE, Rat.NR)}
        self._rls = Rls(contents)
        self._f1ap = F1ap(contents)
        self._f1ap_links: defaultdict[Hashable, Link] = defaultdict(lambda: Link("F1AP", Vantage.RADIO))
        self._gsmtap: defaultdict[int, GsmtapLog] = defaultdict(lambda: GsmtapLog(contents))
        self._exported: defaultdict[int, ModemLog] = defaultdict(lambda: ModemLog("exported", contents))
        self._bare_nas: defaultdict[int, NasLog] = defaultdict(lambda: NasLog("NAS"))
        self._user_contents: dict[tuple[int, int], Content] = {}
        self._unrecognised: dict[tuple[int, int], tuple[Place, Place]] = {}
        """The first and last of the records of a file and link type that came before any was recognised."""

    def read(self, payload: RadioDatagram | UserRecord | ExportedPdu) -> Iterable[CarrierEvent]:
        if isinstance(payload, RadioDatagram):
            return self._datagram(payload)
        if isinstance(payload, UserRecord):
            return self._user_record(payload)
        return self._exported_pdu(payload)

    def read_f1ap(self, payload: SctpMessage, link: Link) -> Iterable[CarrierEvent]:
        return self._f1ap.read(link, payload.data, payload.origin, payload.cut)

    def end_f1ap(self, link: Link, origin: Origin) -> Iterable[CarrierEvent]:
        """The association has ended, and with it every connection that it carried."""
        return self._f1ap.end(link, origin)

    def finish(self) -> Iterator[CarrierEvent]:
        """What turned out to be lost, or was still waiting when the capture ended."""
        for stream, (first, last) in self._unrecognised.items():
            if stream in self._user_contents:
                since, until = sorted((first.time, last.time))
                yield Hidden(first, since, until, "unreadable records at the start of a radio log", DAMAGED)
        yield from self._rls.finish()
        yield from self._f1ap.finish()
        for logs in (self._mac, self._gsmtap, self._exported, self._bare_nas):
            for log in logs.values():
                yield from log.finish()

    def _datagram(self, datagram: RadioDatagram) -> Iterable[CarrierEvent]:
        data, origin, cut = datagram.data, datagram.origin, datagram.cut
        if signed := mac_framing.signed(data):
            rat, frame = signed
            return self._mac[rat].read(frozenset((datagram.source, datagram.destination)), frame, origin, cut)
        if is_rls(datagram):
            return self._rls.read(datagram)
        log = self._gsmtap[origin.place.file]
        if datagram.destination.port == QCSUPER_NR_PORT:
            return log.read_qualcomm_nr(data, origin, cut)
        return log.read(data, origin, cut, _hosts(datagram))

    def _user_record(self, record: UserRecord) -> Iterable[CarrierEvent]:
        data, origin, cut = record.data, record.origin, record.cut
        place = origin.place
        if signed := user_records.signed_frame(data):
            self._user_contents[place.file, record.link_type] = Content.SIGNED_MAC
            return self._mac[signed[0]].read(place.file, signed[1], origin, cut)
        if user_records.is_rlc_or_pdcp(data):
            self._contents["unsupported RLC or PDCP framing"] += 1
            return ()
        match self._content(record):
            case Content.MAC_LTE:
                return self._mac[Rat.LTE].read(place.file, data, origin, cut)
            case Content.MAC_NR:
                return self._mac[Rat.NR].read(place.file, data, origin, cut)
            case Content.F1AP:
                return self._bare_f1ap(record.link_type, record)
            case Content.NAS:
                self._contents["bare NAS"] += 1
                return self._bare_nas[place.file].read(data, Form.HEADED, origin, cut)
            case Content.SIGNED_MAC:
                return [Hidden(place, place.time, place.time, *fault("record in a MAC log", cut))]
        self._contents[f"unrecognised user link type {record.link_type}"] += 1
        return ()

    def _bare_f1ap(self, interface: Hashable, pdu: UserRecord | ExportedPdu) -> Iterable[CarrierEvent]:
        self._contents["F1AP"] += 1
        return self._f1ap.read(self._f1ap_links[interface], pdu.data, pdu.origin, pdu.cut)

    def _content(self, record: UserRecord) -> Content | None:
        """Once one record is recognised, the others of its file and link type are the same or are damaged."""
        place = record.origin.place
        stream = place.file, record.link_type
        content = self._user_contents.get(stream)
        if content is None:
            content = user_records.recognise(record.link_type, record.data, first=stream not in self._unrecognised)
            if content is None:
                self._unrecognised[stream] = self._unrecognised.get(stream, (place,))[0], place
            else:
                self._user_contents[stream] = content
        return content

    def _exported_pdu(self, pdu: ExportedPdu) -> Iterable[CarrierEvent]:
        data, origin, cut = pdu.data, pdu.origin, pdu.cut
        name, file = exported.dotted(pdu.dissector), origin.place.file
        if rrc := exported.rrc_channel(name):
            self._contents[f"exported {rrc[0]} RRC"] += 1
            return self._exported[file].read_rrc(*rrc, data, origin, cut)
        if name in ("nas.eps", "nas.eps.plain", "nas.5gs"):
            self._contents["exported NAS"] += 1
            return self._exported[file].nas.read(
                data, Form.PLAIN if name.endswith("plain") else Form.UNTOLD, origin, cut
            )
        if name == "f1ap":
            return self._bare_f1ap(_hosts(pdu), pdu)
        if name == "gsmtap":
            return self._gsmtap[file].read(data, origin, cut, _hosts(pdu))
        if name.startswith(("mac.lte", "mac.nr")):
            rat, frame = mac_framing.signed(data) or (Rat.NR if name.startswith("mac.nr") else Rat.LTE, data)
            return self._mac[rat].read(file, frame, origin, cut)
        self._contents["other exported PDUs"] += 1
        return ()


def _hosts(payload: RadioDatagram | ExportedPdu) -> frozenset[str]:
    return frozenset(end.address for end in (payload.source, payload.destination) if end)
