"""Writes SIP exchanges as the transport stage would hand them on."""

from collections import Counter
from itertools import count

from analyzer.basics import Origin, Place
from analyzer.sip import SipLegs
from analyzer.transport.payloads import Endpoint, Loss, Lost, SipText

UE = Endpoint("10.45.0.2", 5060)
OTHER_UE = Endpoint("10.45.0.3", 5060)
PCSCF = Endpoint("10.0.0.1", 5060)
SCSCF = Endpoint("10.0.0.2", 6060)
DOMAIN = "ims.mnc001.mcc001.3gppnetwork.org"
IMSI = "001010000000042"
IMPU = f"sip:{IMSI}@{DOMAIN}"
INSTANCE = '+sip.instance="<urn:gsma:imei:35622410-483840-0>"'
ACCESS = {"P-Access-Network-Info": "3GPP-NR-FDD"}


def at(end):
    return f"[{end.address}]:{end.port}" if ":" in end.address else f"{end.address}:{end.port}"


class Sent:
    def __init__(self, line, headers, source, destination, body=""):
        self.line, self.headers, self.source, self.destination, self.body = line, headers, source, destination, body

    def encode(self):
        lines = [f"{name}: {value}" for name, value in self.headers.items() if value is not None]
        return "\r\n".join([self.line, *lines, f"Content-Length: {len(self.body)}", "", self.body]).encode()


class Script:
    def __init__(self):
        self.payloads = []
        self.contents = Counter()
        self.now = 0.0
        self._serial = count(1)

    def place(self):
        self.now += 0.01
        return Place(self.now, len(self.payloads) + 1)

    def send(self, sent, source=None, destination=None, transport="UDP", **seen):
        ends = source or sent.source, destination or sent.destination
        self.payloads.append(SipText(Origin(self.place()), *ends, transport, sent.encode(), **seen))
        return sent

    def request(self, method, uri, source=UE, destination=PCSCF, headers=None, **seen):
        serial = next(self._serial)
        defaults = {
            "Via": f"SIP/2.0/UDP {at(source)};branch=z9hG4bK{serial}",
            "From": f"<{IMPU}>;tag=f{serial}",
            "To": f"<{IMPU if method == 'REGISTER' else uri}>",
            "Call-ID": f"call{serial}",
            "CSeq": f"1 {method}",
            "Contact": f"<sip:{at(source)}>",
        }
        return self.send(Sent(f"{method} {uri} SIP/2.0", defaults | (headers or {}), source, destination), **seen)

    def register(self, source=UE, destination=PCSCF, headers=None, **seen):
        return self.request("REGISTER", f"sip:{DOMAIN}", source, destination, headers, **seen)

    def in_dialog(self, method, invite, cseq=2, by_caller=True, headers=None):
        caller, callee = invite.headers["From"], invite.headers["To"] + ";tag=t"
        ends = (invite.source, invite.destination) if by_caller else (invite.destination, invite.source)
        dialog = {
            "From": caller if by_caller else callee,
            "To": callee if by_caller else caller,
            "Call-ID": invite.headers["Call-ID"],
            "CSeq": f"{cseq} {method}",
        }
        return self.request(method, f"sip:{at(ends[1])}", *ends, dialog | (headers or {}))

    def respond(self, request, status, headers=None, tag="t", body="", **seen):
        echoed = {name: request.headers[name] for name in ("Via", "From", "To", "Call-ID", "CSeq")}
        if tag and "tag=" not in echoed["To"]:
            echoed["To"] += f";tag={tag}"
        sent = Sent(f"SIP/2.0 {status} Any", echoed | (headers or {}), request.destination, request.source, body)
        return self.send(sent, **seen)

    def forward(self, request, destination, headers=None):
        """As a proxy does, with a Via of its own on top."""
        via = f"SIP/2.0/UDP {at(request.destination)};branch=z9hG4bK{next(self._serial)}, {request.headers['Via']}"
        return self.send(
            Sent(request.line, request.headers | {"Via": via} | (headers or {}), request.destination, destination)
        )

    def lose(self, source, destination, reason="encrypted ESP", **known):
        place = self.place()
        self.payloads.append(
            Loss(place, place.time, place.time, Lost.SIP, reason, "give --keys", source, destination, **known)
        )

    def finish(self, assigned=()):
        legs = SipLegs(contents=self.contents)
        for payload in self.payloads:
            legs.add(payload)
        return legs.finish(lambda address: address in assigned)

    def messages(self, assigned=()):
        messages, losses = self.finish(assigned)
        assert losses == []
        return messages

    def ladder(self, assigned=()):
        """Each UE's messages, as in "INVITE> <200"."""
        ladders = {}
        for leg in self.messages(assigned):
            ladders.setdefault(leg.ue_address, []).append(
                f"{leg.name}>" if leg.direction == "uplink" else f"<{leg.name}"
            )
        return {address: " ".join(names) for address, names in ladders.items()}
