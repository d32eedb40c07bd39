"""What is particular to a UE in 5GS."""

from typing import Any

from analyzer.basics import Direction, System
from analyzer.identities import guti_5g
from analyzer.simulate.nas.identities import CORE_CODE, CORE_GROUP, MCC, MNC
from analyzer.simulate.nas.ies import Fields, Value
from analyzer.simulate.nas.messages import Kind, Message, check_fields, find_kind
from analyzer.simulate.ue import Ue

_T3512 = 3600
_NOT_FORWARDED = 90


class Ue5g(Ue):
    system = System.FIVE_GS
    _leaving = "DEREGISTRATION REQUEST"
    _permanent_identity = "suci"

    def register(self, **accept_fields: Any) -> float:
        self.send("REGISTRATION REQUEST", mico=bool(accept_fields.get("mico")))
        self._secure()
        self._deliver("REGISTRATION ACCEPT", accept_fields, context=True)
        self._script.wait()
        return self.send("REGISTRATION COMPLETE")

    def establish_session(self, emergency: bool = False, dnn: str | None = None) -> float:
        if self._connection is None:
            self.service_request(service_type="emergency" if emergency else "signalling")
            self._script.wait()
        self._sessions.abandon_requests()
        if emergency:
            self.send("PDU SESSION ESTABLISHMENT REQUEST", request_type="initial-emergency", dnn=dnn)
        else:
            self.send("PDU SESSION ESTABLISHMENT REQUEST", dnn=dnn or "internet")
        self._script.wait()
        return self.receive("PDU SESSION ESTABLISHMENT ACCEPT")

    def _accept_service(self) -> None:
        self._deliver("SERVICE ACCEPT", {}, context=True)

    def _new_guti(self) -> str:
        return guti_5g(f"{MCC}-{MNC}", CORE_GROUP, CORE_CODE, self._subscriber.new_tmsi())

    def _compose(self, kind: Kind, direction: Direction, given: Fields) -> Message:
        if kind.is_session:
            return self._transport(kind, direction, given)
        check_fields(kind.name, given, kind.fields)
        defaults: Fields = {}
        ies: dict[str, Value] = {}
        if kind.name == "REGISTRATION ACCEPT":
            defaults = {"t3512": _T3512}
        elif kind.name == "SERVICE REQUEST":
            defaults = {"service_type": "mobile-terminated" if self._paged else "data"}
            if self._sessions.active:
                ies["PDUSessStat"] = sum(1 << number for number in self._sessions.active).to_bytes(2, "little")
        return self._mobility_message(kind, direction, {**defaults, **given}, **ies)

    def _transport(self, kind: Kind, direction: Direction, given: Fields) -> Message:
        uplink = direction is Direction.UPLINK
        transport = find_kind(self.system, direction, "UL NAS TRANSPORT" if uplink else "DL NAS TRANSPORT")
        if not uplink and given.get("returned"):
            check_fields(kind.name, given, transport.fields | {"pti", "returned"})
            inner = {field: given[field] for field in ("pti", "pdu_session_id") if field in given}
            message, fields = self._session_message(kind, Direction.UPLINK, inner)
            outer = {"cause": _NOT_FORWARDED, **given, "pdu_session_id": fields["pdu_session_id"]}
        else:
            check_fields(kind.name, given, kind.fields | transport.fields if uplink else kind.fields)
            message, fields = self._session_message(kind, direction, given)
            outer = {field: fields.get(field) for field in ("pdu_session_id", "request_type", "dnn")}
        return transport.build(outer, PayloadContainer=message.encode())
