"""NGAP and S1AP PDUs from pycrate: random ones of every kind, and ones with given IEs for scenarios."""

import logging
import random
from collections import Counter
from itertools import count

from pycrate_asn1dir import NGAP, S1AP

from analyzer.basics import Origin, Place
from analyzer.carriers import Carriers
from analyzer.transport.payloads import Endpoint, SctpMessage

logging.getLogger("pycrate.asn1rt").setLevel(logging.WARNING)

OUTCOMES = {
    "InitiatingMessage": "initiatingMessage",
    "SuccessfulOutcome": "successfulOutcome",
    "UnsuccessfulOutcome": "unsuccessfulOutcome",
}


def table_rows(table):
    return table._val.root + (table._val.ext or [])


def type_name(asn1_type):
    return asn1_type._typeref.called[1] if asn1_type._typeref else asn1_type.TYPE


def random_size(rng, constraint, most):
    if constraint is None:
        return rng.randint(1, most)
    span = constraint.root[0]
    return span if isinstance(span, int) else rng.randint(span.lb, min(span.ub, span.lb + most))


def random_integer(rng, constraint):
    span = rng.choice(constraint.root) if constraint else 7
    if isinstance(span, int):
        return span
    return min(span.lb + rng.getrandbits(rng.randint(1, (span.ub - span.lb).bit_length() + 1)), span.ub)


def random_field(rng, row, value=None):
    value = random_value(rng, row["Value"]) if value is None else value
    return {"id": row["id"], "criticality": row["criticality"], "value": (type_name(row["Value"]), value)}


def random_sequence(rng, sequence):
    if "criticality" in sequence._cont:
        return random_field(rng, rng.choice(table_rows(sequence._cont["id"]._const_tab)))
    value = {}
    for name, part in sequence._cont.items():
        if part._opt and rng.random() < 0.5:
            continue
        if "xtension" in name and part.TYPE == "SEQUENCE OF":
            value[name] = [{"id": 60000, "criticality": "ignore", "extensionValue": ("_unk_004", rng.randbytes(3))}]
        else:
            value[name] = random_value(rng, part)
    return value


def random_value(rng, asn1_type):
    def bit_string():
        size = random_size(rng, asn1_type._const_sz, 160)
        return rng.getrandbits(size), size

    def choice():
        name = rng.choice([name for name in asn1_type._cont if "xtension" not in name])
        return name, random_value(rng, asn1_type._cont[name])

    makers = {
        "SEQUENCE": lambda: random_sequence(rng, asn1_type),
        "SEQUENCE OF": lambda: [
            random_value(rng, asn1_type._cont) for _ in range(random_size(rng, asn1_type._const_sz, 2))
        ],
        "CHOICE": choice,
        "ENUMERATED": lambda: rng.choice(list(asn1_type._cont)),
        "INTEGER": lambda: random_integer(rng, asn1_type._const_val),
        "OCTET STRING": lambda: rng.randbytes(random_size(rng, asn1_type._const_sz, rng.choice([20, 20, 300]))),
        "BIT STRING": bit_string,
        "NULL": lambda: 0,
    }
    return makers.get(asn1_type.TYPE, lambda: "text")()


class Protocol:
    def __init__(self, module, name):
        self.name = name
        descriptions = getattr(module, f"{name}_PDU_Descriptions")
        self._pdu = getattr(descriptions, f"{name}_PDU")
        self.messages = {
            type_name(row[outcome]): (OUTCOMES[outcome], row, row[outcome])
            for row in table_rows(getattr(descriptions, f"{name.upper()}_ELEMENTARY_PROCEDURES"))
            for outcome in OUTCOMES
            if outcome in row and "protocolIEs" in row[outcome]._cont
        }

    def ie_rows(self, message):
        return table_rows(self.messages[message][2]._cont["protocolIEs"]._cont._cont["id"]._const_tab)

    def random_ies(self, rng, message, given=None, optional=0.0):
        """Every mandatory IE and a share of the others. `given` has values by IE id; None leaves that IE out."""
        given = given or {}
        return [
            random_field(rng, row, given.get(row["id"]))
            for row in self.ie_rows(message)
            if (
                given[row["id"]] is not None
                if row["id"] in given
                else row["presence"] == "mandatory" or rng.random() < optional
            )
        ]

    def encode(self, message, ies):
        outcome, row, _ = self.messages[message]
        body = {"procedureCode": row["procedureCode"], "criticality": row["criticality"]}
        self._pdu.set_val((outcome, body | {"value": (message, {"protocolIEs": ies})}))
        return self._pdu.to_aper()

    def decode(self, data):
        """The message's name and its IEs."""
        self._pdu.from_aper(data)
        message, value = self._pdu.get_val()[1]["value"]
        return message, value["protocolIEs"]


NG, S1 = Protocol(NGAP, "NGAP"), Protocol(S1AP, "S1AP")

IE_IDS = {  # in NGAP and in S1AP
    "core": (10, 0),
    "ran": (85, 8),
    "nas": (38, 26),
    "cause": (15, 2),
    "ids": (114, 99),
    "source_core": (100, 88),
    "container": (101, 104),
    "reset": (88, 92),
    "node": (27, 59),
    "retention": (147, 228),
    "quoted": (42, 225),
    "new_core": (40, None),
    "s_tmsi": (26, 96),
}
S1AP_NAMES = {"NGReset": "Reset", "NGSetupRequest": "S1SetupRequest", "NGSetupResponse": "S1SetupResponse"}
CORE = Endpoint("192.0.2.1", 5000)


class Bench:
    """Feeds one `Carriers` with messages named as in NGAP, a tenth of a second apart."""

    def __init__(self, protocol):
        self.protocol = protocol
        self.contents = Counter()
        self.carriers = Carriers(self.contents)
        self.time = 0.0
        self._frames = count(1)

    def origin(self, file=0):
        self.time += 0.1
        return Origin(Place(self.time, next(self._frames), file))

    def pick(self, in_ngap, in_s1ap):
        return in_ngap if self.protocol is NG else in_s1ap

    def pdu(self, message, **ies):
        if message == "UEContextReleaseCommand":
            ies["ids"] = self._id_pair(ies.pop("core"), ies.pop("ran", None))
        if message in ("UEContextReleaseCommand", "UEContextReleaseRequest", "NGReset"):
            ies.setdefault("cause", ("nas", "normal-release"))
        message = self.pick(message, S1AP_NAMES.get(message, message))
        given = {self.pick(*IE_IDS[name]): value for name, value in ies.items()}
        return self.protocol.encode(message, self.protocol.random_ies(random.Random(0), message, given))

    def _id_pair(self, core, ran):
        core_name, ran_name = self.pick(("aMF-UE-NGAP-ID", "rAN-UE-NGAP-ID"), ("mME-UE-S1AP-ID", "eNB-UE-S1AP-ID"))
        pair = self.pick("uE-NGAP-ID-pair", "uE-S1AP-ID-pair")
        return (core_name, core) if ran is None else (pair, {core_name: core, ran_name: ran})

    def send(self, data, uplink=True, node=1, protocol_id=0, cut=False, core=CORE, association=None):
        """Each RAN node has an address and an association of its own."""
        ends = [ran_end(node), core][:: 1 if uplink else -1]
        message = SctpMessage(self.origin(), association or node, *ends, protocol_id, data, cut)
        return list(self.carriers.read(message))

    def up(self, message, at=1, **ies):
        return self.send(self.pdu(message, **ies), True, at)

    def down(self, message, at=1, **ies):
        return self.send(self.pdu(message, **ies), False, at)

    def connect(self, core, ran, at=1):
        (first,) = self.up("InitialUEMessage", at, ran=ran)
        (second,) = self.down("DownlinkNASTransport", at, core=core, ran=ran)
        assert first.connection is second.connection
        return first.connection

    def connection_of(self, core, ran, at=1):
        (pdu,) = self.up("UplinkNASTransport", at, core=core, ran=ran)
        return pdu.connection


def ran_end(node):
    return Endpoint(f"198.51.100.{node}", 6000)
