"""What is particular to a UE in EPS."""

from typing import Any

from analyzer.basics import Direction, System
from analyzer.identities import guti
from analyzer.simulate.nas.identities import CORE_CODE, CORE_GROUP, MCC, MNC
from analyzer.simulate.nas.ies import Fields
from analyzer.simulate.nas.messages import Kind, Message, check_fields, find_kind
from analyzer.simulate.ue import Ue

_T3412 = 3240
_INSIDE = {
    "ATTACH REQUEST": "PDN CONNECTIVITY REQUEST",
    "ATTACH ACCEPT": "ACTIVATE DEFAULT EPS BEARER CONTEXT REQUEST",
    "ATTACH COMPLETE": "ACTIVATE DEFAULT EPS BEARER CONTEXT ACCEPT",
}


class UeLte(Ue):
    system = System.EPS
    _leaving = "DETACH REQUEST"
    _permanent_identity = "imsi"

    def register(self, **accept_fields: Any) -> float:
        self.send("ATTACH REQUEST")
        self._secure()
        self._deliver("ATTACH ACCEPT", accept_fields, context=True)
        self._script.wait()
        return self.send("ATTACH COMPLETE")

    def establish_session(self, emergency: bool = False, dnn: str | None = None) -> float:
        if self._connection is None:
            self.service_request(establishment_cause="emergency" if emergency else None)
            self._script.wait()
        self._sessions.abandon_requests()
        if emergency:
            self.send("PDN CONNECTIVITY REQUEST", request_type="emergency", apn=dnn)
        else:
            self.send("PDN CONNECTIVITY REQUEST", apn=dnn or "internet")
        self._script.wait()
        self.receive("ACTIVATE DEFAULT EPS BEARER CONTEXT REQUEST")
        self._script.wait()
        return self.send("ACTIVATE DEFAULT EPS BEARER CONTEXT ACCEPT")

    def _accept_service(self) -> None:
        self.setup_context()

    def _new_guti(self) -> str:
        return guti(f"{MCC}-{MNC}", CORE_GROUP, CORE_CODE, self._subscriber.new_tmsi())

    def _compose(self, kind: Kind, direction: Direction, given: Fields) -> Message:
        inner = find_kind(self.system, direction, _INSIDE[kind.name]) if kind.name in _INSIDE else None
        check_fields(kind.name, given, kind.fields | inner.fields if inner else kind.fields)
        if kind.is_session:
            return self._session_message(kind, direction, given)[0]
        if inner is None:
            return self._mobility_message(kind, direction, given)
        inner_fields = {field: value for field, value in given.items() if field not in kind.fields}
        if given.get("attach_type") == "emergency":
            inner_fields.setdefault("request_type", "emergency")
        container = self._session_message(inner, direction, inner_fields)[0].encode()
        timers = {"t3412": _T3412} if kind.name == "ATTACH ACCEPT" else {}
        return self._mobility_message(kind, direction, {**timers, **given}, ESMContainer=container)
