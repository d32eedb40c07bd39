"""Random messages of every type, encoded by pycrate, and the fields that pycrate's own decoding of them implies."""

import logging

from analyzer.basics import Direction, System

logging.getLogger("pycrate_mobile").setLevel(logging.CRITICAL)

from pycrate_mobile import TS24007, TS24301_EMM, TS24301_ESM, TS24501_FGMM, TS24501_FGSM  # noqa: E402

CLASSES = {
    "5GMM": list(TS24501_FGMM.FGMMTypeClasses.values()),
    "5GSM": list(TS24501_FGSM.FGSMTypeClasses.values()),
    "EMM": [*TS24301_EMM.EMMTypeMOClasses.values(), TS24301_EMM.EMMDetachRequestMT],
    "ESM": list(TS24301_ESM.ESMTypeClasses.values()),
}
SYSTEMS = {"5GMM": System.FIVE_GS, "5GSM": System.FIVE_GS, "EMM": System.EPS, "ESM": System.EPS}

# pycrate gives these IEs other identifiers than the specification and Wireshark do.
WRONG_IN_PYCRATE = {
    ("FGSMPDUSessionEstabReject", "ReattemptInd"),
    ("FGSMPDUSessionModifReject", "ReattemptInd"),
    ("EMMServiceReject", "T3346"),
    ("FGMMRegistrationRequest", "N5GCInd"),
}
SESSION_MESSAGES = {"ESMContainer": bytes.fromhex("0201dc"), "PayloadContainer": bytes.fromhex("2e0101d66f")}


def bcd(digits):
    digits += "f" * (len(digits) % 2)
    return bytes.fromhex("".join(digits[i + 1] + digits[i] for i in range(0, len(digits), 2)))


def random_digits(rng, count):
    return "".join(rng.choices("0123456789", k=count - 1)) + "1"


def random_plmn(rng):
    digits = random_digits(rng, 5) + rng.choice("f0123456789")
    return bcd(digits[:3] + digits[5] + digits[3:5])


def in_digits(rng, kind, count):
    return bcd(f"{kind | 8 * (count % 2):x}" + random_digits(rng, count))


def random_identity(rng, name, system):
    guti = bytes([0xF2 if system is System.FIVE_GS else 0xF6]) + random_plmn(rng) + rng.randbytes(7)
    if name == "IMEISV":
        return in_digits(rng, 5 if system is System.FIVE_GS else 3, 16)
    if name == "5GSID":
        suci = b"\x01" + random_plmn(rng) + bcd("0fff")
        null, concealed = suci + b"\0\0" + bcd(random_digits(rng, 9)), suci + b"\x01\x07" + rng.randbytes(45)
        return rng.choice([guti, null, concealed, b"\xf4" + rng.randbytes(6), in_digits(rng, 3, 15), b"\0"])
    if name == "EPSID":
        return rng.choice([guti, in_digits(rng, 1, 15), in_digits(rng, 3, 15)])
    if name in ("ID", "MTMSI"):
        return rng.choice([b"\xf4" + rng.randbytes(4), in_digits(rng, 1, 14), in_digits(rng, 2, 15)])
    return guti


def random_tai_list(rng, tac_size):
    def tac():
        return b"\x00" + rng.randbytes(tac_size - 1)

    count = rng.randint(1, 4)
    partial_lists = [
        bytes([count - 1]) + random_plmn(rng) + b"".join(tac() for _ in range(count)),
        bytes([0x20 + count - 1]) + random_plmn(rng) + tac(),
        bytes([0x40 + count - 1]) + b"".join(random_plmn(rng) + tac() for _ in range(count)),
    ]
    return b"".join(rng.sample(partial_lists, rng.randint(1, 3)))


def random_value(rng, ie, system):
    name = ie._name
    if name in ("5GSID", "EPSID", "ID", "MTMSI", "GUTI", "AddGUTI", "OldGUTI", "IMEISV"):
        return random_identity(rng, name, system)
    if name in ("DNN", "APN"):
        return rng.choice([b"\x03ims", b"\x08internet\x06mnc001\x06mcc001\x04gprs"])
    if name in ("PDUAddress", "PDNAddr"):
        version, size = rng.choice([(1, 4), (2, 8), (3, 12)])
        return bytes([version]) + rng.randbytes(size)
    if name in ("TAIList", "5GSTAIList"):
        return random_tai_list(rng, 3 if system is System.FIVE_GS else 2)
    if name in ("TAI", "OldTAI"):
        return random_plmn(rng) + rng.randbytes(ie[-1].get_len() - 3)
    if name == "SNSSAI":
        return rng.randbytes(rng.choice([1, 4]))
    if name == "PayloadContainerType":
        return 1
    if name in SESSION_MESSAGES:
        return SESSION_MESSAGES[name]
    if isinstance(ie, TS24007.Type1V | TS24007.Type1TV):
        return rng.randrange(16)
    if isinstance(ie, TS24007.Type3V | TS24007.Type3TV):
        return rng.randbytes(ie[-1].get_len())
    if name.startswith("T3") or name in ("BackOffTimer", "5GSRegResult", "EPSQoS", "EPSNetFeat", "5GSNetFeat"):
        return rng.randbytes(1)
    return rng.randbytes(rng.randint(1, 300 if isinstance(ie, TS24007.Type6LVE | TS24007.Type6TLVE) else 12))


def random_message(rng, protocol, cls):
    """The bytes of a message with a random choice of its optional IEs."""
    template = cls()
    values = {}
    for ie in template._content[1:]:
        wanted = not ie.get_trans() or rng.random() < 0.5
        if isinstance(ie, TS24007.IE) and wanted and (cls.__name__, ie._name) not in WRONG_IN_PYCRATE:
            values[ie._name] = random_value(rng, ie, SYSTEMS[protocol])
    message = cls(val=values)
    header = message[0]
    if protocol == "5GSM":
        header.set_val({"PDUSessID": rng.randint(1, 15), "PTI": rng.randint(0, 254)})
    elif protocol == "ESM":
        for_transaction = 0xD0 <= header["Type"].get_val() <= 0xDA
        header.set_val({"EPSBearerId": 0 if for_transaction else rng.randint(5, 15), "PTI": rng.randint(1, 254)})
    return message.to_bytes()


def direction_for(cls):
    """Enough for `decode`, to which it matters only for DETACH REQUEST."""
    return Direction.DOWNLINK if cls is TS24301_EMM.EMMDetachRequestMT else Direction.UPLINK
