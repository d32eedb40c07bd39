"""One UE's PDU sessions or PDN connections: the identities and addresses that session messages carry by default."""

from dataclasses import dataclass
from typing import Any

from analyzer.basics import Direction, System
from analyzer.simulate.nas.ies import Fields

_OPENING = ("PDU SESSION ESTABLISHMENT REQUEST", "PDN CONNECTIVITY REQUEST")
# What the network may answer to each request of the UE.
_ANSWERS = {
    "PDU SESSION ESTABLISHMENT REQUEST": ("PDU SESSION ESTABLISHMENT ACCEPT", "PDU SESSION ESTABLISHMENT REJECT"),
    "PDU SESSION MODIFICATION REQUEST": ("PDU SESSION MODIFICATION COMMAND", "PDU SESSION MODIFICATION REJECT"),
    "PDU SESSION RELEASE REQUEST": ("PDU SESSION RELEASE COMMAND", "PDU SESSION RELEASE REJECT"),
    "PDN CONNECTIVITY REQUEST": ("ACTIVATE DEFAULT EPS BEARER CONTEXT REQUEST", "PDN CONNECTIVITY REJECT"),
    "PDN DISCONNECT REQUEST": ("DEACTIVATE EPS BEARER CONTEXT REQUEST", "PDN DISCONNECT REJECT"),
    "BEARER RESOURCE ALLOCATION REQUEST": (
        "ACTIVATE DEDICATED EPS BEARER CONTEXT REQUEST",
        "BEARER RESOURCE ALLOCATION REJECT",
    ),
    "BEARER RESOURCE MODIFICATION REQUEST": (
        "MODIFY EPS BEARER CONTEXT REQUEST",
        "BEARER RESOURCE MODIFICATION REJECT",
    ),
}
ESTABLISHING = ("PDU SESSION ESTABLISHMENT ACCEPT", "ACTIVATE DEFAULT EPS BEARER CONTEXT REQUEST")
_RELEASING = ("PDU SESSION RELEASE COMMAND", "DEACTIVATE EPS BEARER CONTEXT REQUEST")
_ONLY_PTI = ("ESM INFORMATION REQUEST", "ESM INFORMATION RESPONSE", "ESM DUMMY MESSAGE")


@dataclass
class Session:
    number: int
    network: str
    emergency: bool
    address: str


@dataclass
class _Request:
    name: str
    fields: Fields


class Sessions:
    def __init__(self, system: System, ue: int) -> None:
        self.active: dict[int, Session] = {}
        self.system = system
        self._five_gs = system is System.FIVE_GS
        self._id = "pdu_session_id" if self._five_gs else "eps_bearer_id"
        self._network = "dnn" if self._five_gs else "apn"
        self._ue = ue
        self._unanswered: list[_Request] = []
        self._last_command: Fields = {"pti": 0, self._id: 0}
        self._transactions = 0

    def complete(self, name: str, direction: Direction, given: Fields) -> dict[str, Any]:
        """The given fields with defaults for the rest. The message then counts as sent."""
        if name in _ANSWERS:
            return self._request(name, given)
        if name in _ONLY_PTI:
            return {"pti": self._unanswered[-1].fields["pti"] if self._unanswered else 0, self._id: 0, **given}
        if direction is Direction.DOWNLINK:
            return self._command(name, given)
        return {
            "pti": self._last_command["pti"] if self._five_gs else 0,
            self._id: self._last_command[self._id],
            **given,
        }

    def abandon_requests(self) -> None:
        self._unanswered.clear()

    def for_ims(self, emergency: bool) -> Session | None:
        """The session that suits best, the newest among equals."""
        usable = [session for session in reversed(self.active.values()) if emergency or not session.emergency]
        return max(usable, key=lambda session: (session.emergency, session.network == "ims"), default=None)

    def _request(self, name: str, given: Fields) -> dict[str, Any]:
        for earlier in reversed(self._unanswered):
            if earlier.name == name and given.items() <= earlier.fields.items():
                return dict(earlier.fields)  # a retransmission
        self._transactions += 1
        fields: dict[str, Any] = {"pti": (self._transactions - 1) % 254 + 1}
        if not self._five_gs:
            fields |= {"eps_bearer_id": 0, "linked_bearer_id": self._newest()}
        else:
            fields["pdu_session_id"] = self._free() if name in _OPENING else self._newest()
        if name in _OPENING:
            fields["request_type"] = "initial"
        self._unanswered.append(_Request(name, fields | dict(given)))
        return fields | dict(given)

    def _command(self, name: str, given: Fields) -> dict[str, Any]:
        request = self._take_request(name, given)
        number = request.get("pdu_session_id") or request.get("linked_bearer_id") or self._newest()
        fields: dict[str, Any] = {"pti": request.get("pti", 0), self._id: number, "linked_bearer_id": number}
        if name.startswith("ACTIVATE"):
            fields[self._id] = self._free()
        elif name.endswith("REJECT") and not self._five_gs:
            fields[self._id] = 0
        number = given.get(self._id, fields[self._id])
        if name in ESTABLISHING:
            emergency = "emergency" in str(request.get("request_type"))
            fields[self._network] = request.get(self._network) or ("sos" if emergency else "internet")
            fields["ipv4"] = address(self._ue, number)
            fields |= given
            self.active[number] = Session(number, fields[self._network], emergency, fields["ipv4"] or "")
        elif name in _RELEASING:
            self.active.pop(number, None)
        self._last_command = fields = fields | dict(given)
        return fields

    def _take_request(self, answer: str, given: Fields) -> Fields:
        """The newest request that this message answers, if any."""
        chosen = {field: given[field] for field in ("pti", "pdu_session_id") if field in given}
        for request in reversed(self._unanswered):
            if answer in _ANSWERS[request.name] and chosen.items() <= request.fields.items():
                self._unanswered.remove(request)
                return request.fields
        return {}

    def _newest(self) -> int:
        return next(reversed(self.active), 1 if self._five_gs else 5)

    def _free(self) -> int:
        used = {*self.active, *(request.fields[self._id] for request in self._unanswered)}
        return next((number for number in range(1 if self._five_gs else 5, 16) if number not in used), 15)


def address(ue: int, session: int) -> str:
    """A UE has another address in each session. Session 0 stands for none."""
    return f"10.{45 + session % 16}.{(ue + 1) // 250}.{(ue + 1) % 250 + 1}"
