"""Our decoder and pycrate must read the same fields from seeded random messages of every type."""

import random
import re
from ipaddress import IPv4Address

import pytest
from pycrate_mobile.TS24008_IE import PLMN

from analyzer import nas
from analyzer.basics import Direction, System
from analyzer.nas.tree import ie_tree
from tests.nas.generated import CLASSES, SYSTEMS, direction_for, random_message

EVERY_TYPE = [pytest.param(protocol, cls, id=cls.__name__) for protocol, classes in CLASSES.items() for cls in classes]
ACCESS = {1: "3gpp", 2: "non-3gpp", 3: "both"}
IP = {1: "ipv4", 2: "ipv6", 3: "ipv4v6"}
TYPES_5GS = dict(enumerate(["none", "suci", "5g-guti", "imei", "5g-s-tmsi", "imeisv"]))
TYPES_GSM = dict(enumerate(["none", "imsi", "imei", "imeisv", "tmsi"]))
SERVICES = "signalling data mobile-terminated emergency emergency-fallback high-priority elevated-signalling"
ORIGINS = {0: "mobile-originating", 1: "mobile-terminated"}
REQUESTS = {1: "initial", 2: "existing", 3: "initial-emergency", 4: "existing-emergency", 5: "modification"}
TIMER_SECONDS = {"GPRSTimer": [2, 60, 360, 60, 60, 60, 60], "GPRSTimer3": [600, 3600, 36000, 2, 30, 60, 320 * 3600]}


def named(names, number):
    return names.get(number, str(number))


def plmn(digits):
    return f"{digits[:3]}-{digits[3:]}"


def identity(ie):
    kind, *parts = ie.decode()
    is_5gs = type(ie).__name__ == "FGSID"
    name = {"FGSID": TYPES_5GS, "EPSID": {1: "imsi", 3: "imei", 6: "guti"}, "ID": TYPES_GSM}[type(ie).__name__][kind]
    if name in ("none", "tmsi"):
        return name, None
    if name == "suci":
        suci = ie["Value"].get_alt()
        if suci["ProtSchemeID"].get_val() == 0:
            return name, f"imsi:{suci['PLMN'].decode()}{suci['Output'].get_alt().decode()}"
        return name, f"suci:{plmn(suci['PLMN'].decode())}-0-1-7-{suci['Output'].to_bytes().hex()}"
    if name == "guti":
        return name, f"guti:{plmn(parts[0])}-{parts[1]:04x}-{parts[2]:02x}-{parts[3]:08x}"
    if is_5gs and name.startswith("5g-"):
        (value,) = parts
        short = f"{value['AMFSetID'] << 6 | value['AMFPtr']:04x}-{value['5GTMSI']:08x}"
        prefix = f"{plmn(value['PLMN'])}-{value['AMFRegionID']:02x}-" if name == "5g-guti" else ""
        return name, f"{name}:{prefix}{short}"
    return name, f"{name}:{parts[0]}"


def identity_fields(name, ie):
    kind, text = identity(ie)
    field = {"GUTI": "guti", "AddGUTI": "additional_guti", "IMEISV": "imeisv"}.get(name)
    return {field: text} if field else {"identity_type": kind} | ({"identity": text} if text else {})


def timer_fields(name, ie, message):
    # pycrate has the wrong kind of timer for T3324 in 5GS; Wireshark agrees with us.
    kind = "GPRSTimer3" if (name, message) == ("T3324", "REGISTRATION ACCEPT") else type(ie).__name__
    unit, count = ie.get_val()
    field = {"BackOffTimer": "back_off", "T3412Ext": "t3412"}.get(name, name.lower())
    if message in ("REGISTRATION REQUEST", "ATTACH REQUEST", "TRACKING AREA UPDATE REQUEST"):
        field = f"requested_{field}"
    return {field: "deactivated" if unit == 7 else TIMER_SECONDS[kind][unit] * count}


def address_fields(ie):
    version, address = ie["Type"].get_val(), ie["Addr"].to_bytes()
    return ({"ipv4": str(IPv4Address(address[-4:]))} if version & 1 else {}) | (
        {"ipv6_interface_id": address[:8].hex()} if version & 2 else {}
    )


def tai_list(ie, digits):
    areas = []
    for partial in ie.get_val_d():
        value = partial["PTAI"]
        if partial["Type"] == 2:
            areas += [(tai["PLMN"], tai["TAC"]) for tai in value["TAIs"]]
        else:
            codes = value["TACs"] if "TACs" in value else range(value["TAC1"], value["TAC1"] + value["Num"] + 1)
            areas += [(value["PLMN"], code) for code in codes]
    return {"tai_list": ",".join(f"{plmn(PLMN(val=network).decode())}-{code:0{digits}x}" for network, code in areas)}


def last_tai(ie):
    network, code = ie.decode()
    return {"last_tai": f"{plmn(network)}-{code:0{ie['TAC'].get_bl() // 4}x}"}


def de_registration(v, uplink):
    flag = {"switch_off": v["SwitchOff"]} if uplink else {"re_registration_required": v["ReregistrationRequired"]}
    return flag | {"access_type": named(ACCESS, v["AccessType"])}


def detach(v):
    if "SwitchOff" in v:
        return {"switch_off": v["SwitchOff"], "detach_type": named({1: "eps", 2: "imsi", 3: "combined"}, v["Type"])}
    return {"detach_type": named({1: "re-attach-required", 2: "re-attach-not-required", 3: "imsi"}, v["Type"])}


BY_ELEMENT = {
    "5GSTAIList": lambda ie: tai_list(ie, 6),
    "TAIList": lambda ie: tai_list(ie, 4),
    "TAI": last_tai,
    "OldTAI": last_tai,
    "PDUAddress": address_fields,
    "PDNAddr": address_fields,
    "DNN": lambda ie: {"dnn": ie.decode()},
    "APN": lambda ie: {"apn": ie.decode()},
    "SNSSAI": lambda ie: {"sst": ie["SST"].get_val()} | ({"sd": ie["SD"].hex()} if ie.get_len() > 1 else {}),
}
BY_VALUE = {
    "NAS_KSI": lambda v: {"ksi": v["Value"], "native_context": not v["TSC"]},
    "NASSecAlgo": lambda v: {"ciphering": v["CiphAlgo"], "integrity": v["IntegAlgo"]},
    "IMEISVReq": lambda v: {"imeisv_requested": v["Value"] == 1},
    **{name: lambda v: {"cause": v} for name in ("5GMMCause", "5GSMCause", "EMMCause", "ESMCause")},
    "5GSRegType": lambda v: {
        "registration_type": named({1: "initial", 2: "mobility", 3: "periodic", 4: "emergency"}, v["Value"]),
        "follow_on": v["FOR"],
    },
    "5GSRegResult": lambda v: {"access_type": named(ACCESS, v["Value"]), "emergency_registered": v["Emergency"]},
    "5GSNetFeat": lambda v: {"ims_voice": v["IMS-VoPS-3GPP"]},
    "EPSNetFeat": lambda v: {"ims_voice": v["IMS_VoPS"]},
    "AccessType": lambda v: {"access_type": named(ACCESS, v["Value"])},
    "ConfigUpdateInd": lambda v: {"acknowledgement_requested": v["ACK"], "registration_requested": v["RED"]},
    "CtrlPlaneServiceType": lambda v: {
        "service_type": named(ORIGINS | {2: "emergency", 3: "emergency-fallback"}, v["Value"])
    },
    "CPServiceType": lambda v: {"service_type": named(ORIGINS, v["Value"]), "active_flag": v["Active"]},
    "5GSIDType": lambda v: {"identity_type": named(TYPES_5GS, v["Value"])},
    "IDType": lambda v: {"identity_type": named(TYPES_GSM, v & 7)},
    "PayloadContainerType": lambda v: {"payload_type": "n1-sm"},
    "PDUSessID": lambda v: {"pdu_session_id": v},
    "PDUSessType": lambda v: {"pdu_session_type": named(IP | {4: "unstructured", 5: "ethernet"}, v["Value"])},
    "SSCMode": lambda v: {"ssc_mode": v["Value"]},
    "EPSAttachType": lambda v: {"attach_type": named({1: "eps", 2: "combined", 6: "emergency"}, v & 7)},
    "EPSAttachResult": lambda v: {"attach_result": named({1: "eps", 2: "combined"}, v & 7)},
    "EPSDetachType": detach,
    "EPSUpdateType": lambda v: {
        "update_type": named({0: "ta", 1: "combined", 2: "combined-imsi-attach", 3: "periodic"}, v["Value"]),
        "active_flag": v["Active"],
    },
    "EPSUpdateResult": lambda v: {"update_result": named({0: "ta", 1: "combined"}, v & 3), "isr_activated": v & 4 > 0},
    "EPSQoS": lambda v: {"qci": v["QCI"]},
    "LinkedEPSBearerId": lambda v: {"linked_bearer_id": v},
    "PDNType": lambda v: {"pdn_type": named(IP | {5: "non-ip", 6: "ethernet"}, v & 7)},
    "ESMInfoTransferFlag": lambda v: {"esm_information_transfer": v["Value"]},
}


def ie_fields(name, ie, message, is_5gs, type_number):
    if name in ("5GSID", "EPSID", "MTMSI", "GUTI", "AddGUTI", "OldGUTI", "IMEISV") or (
        name == "ID" and message == "IDENTITY RESPONSE"
    ):
        return identity_fields(name, ie)
    if name.startswith("T3") or name == "BackOffTimer":
        return timer_fields(name, ie, message)
    if name in BY_ELEMENT:
        return BY_ELEMENT[name](ie)
    if name in BY_VALUE:
        return BY_VALUE[name](ie.get_val_d())
    if name == "DeregistrationType":
        return de_registration(ie.get_val_d(), type_number == 0x45)
    if name == "MICOInd":
        return {"mico": True} | ({} if type_number == 0x41 else {"strictly_periodic": ie["SPRTI"].get_val()})
    if name == "ServiceType":
        extended = {0: "mo-csfb", 1: "mt-csfb", 2: "emergency-csfb", 8: "packet-services"}
        return {"service_type": named(dict(enumerate(SERVICES.split())) if is_5gs else extended, ie.get_val())}
    if name == "RequestType":
        names = REQUESTS if is_5gs else {1: "initial", 2: "handover", 4: "emergency"}
        return {"request_type": named(names, ie.to_uint() & 7)}
    return {}


def read_by_pycrate(protocol, cls, data, name):
    message = cls()
    message.from_bytes(data)
    header = message[0].get_val_d()
    in_header = {"PDUSessID": "pdu_session_id", "EPSBearerId": "eps_bearer_id", "PTI": "pti"}
    fields = {field: header[part] for part, field in in_header.items() if part in header}
    for ie in message._content[1:]:
        if ie._name != "spare" and not ie.get_trans():
            fields |= ie_fields(ie._name, ie[-1], name, SYSTEMS[protocol] is System.FIVE_GS, header["Type"])
    return fields


@pytest.mark.parametrize(("protocol", "cls"), EVERY_TYPE)
def test_fields_agree(protocol, cls):
    rng = random.Random(cls.__name__)
    for _ in range(12):
        data = random_message(rng, protocol, cls)
        message = nas.decode(SYSTEMS[protocol], data, direction_for(cls))[0]
        assert (message.protocol, message.data) == (protocol, data)
        assert message.name in nas.NAMES[protocol]
        assert message.fields == read_by_pycrate(protocol, cls, data, message.name), data.hex()
        assert any(nas.well_formed(SYSTEMS[protocol], data, direction) for direction in Direction), data.hex()


@pytest.mark.parametrize(("protocol", "cls"), EVERY_TYPE)
def test_name_has_the_words_of_pycrates_class(protocol, cls):
    data = random_message(random.Random(0), protocol, cls)
    name = nas.decode(SYSTEMS[protocol], data, direction_for(cls))[0].name
    abbreviation = re.sub(r"^(FGMM|FGSM|EMM|ESM)(MO|MT)?|M[OT]$", "", cls.__name__).upper().replace("CTRL", "CONTROL")
    assert re.search(".*".join(abbreviation), name)


@pytest.mark.parametrize(("protocol", "cls"), EVERY_TYPE)
def test_a_cut_message_is_malformed_or_has_only_right_fields(protocol, cls):
    system, direction = SYSTEMS[protocol], direction_for(cls)
    data = random_message(random.Random(cls.__name__), protocol, cls)
    whole = nas.decode(system, data, direction)[0]
    for end in range(len(data)):
        try:
            fields = nas.decode(system, data[:end], direction)[0].fields
        except nas.Malformed:
            continue
        fields.pop("t3412", None)  # the extended value may be what was cut off
        assert fields.items() <= whole.fields.items()


@pytest.mark.parametrize(("protocol", "cls"), EVERY_TYPE)
def test_the_tree_has_every_ie(protocol, cls):
    data = random_message(random.Random(cls.__name__), protocol, cls)
    message = cls()
    message.from_bytes(data)
    tree = ie_tree(protocol, data, direction_for(cls))
    assert [node.name for node in tree.children] == [
        ie._name for ie in message._content if not ie.get_trans() and ie._name != "spare"
    ]
