"""Plain NAS messages: which there are, which fields each takes, and their encoding by pycrate."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple

from analyzer.basics import Direction, System
from analyzer.errors import UsageError, unknown
from analyzer.simulate.nas.ies import FILLERS, IES, Fields, Ie, Value
from analyzer.simulate.options import number, require

# Message types, uplink and downlink.
_TYPES = {
    "5GMM": ("41 43 45 48 4c 4f 51 55 57 59 5c 5e 5f 64 66 67", "42 44 46 47 4d 4e 50 52 54 56 58 5a 5b 5d 64 65 68"),
    "5GSM": ("c1 c6 c9 cc cd d1 d4 d6", "c2 c3 c5 c7 ca cb d2 d3 d6"),
    "EMM": (
        "41 43 45 46 48 4a 4c 4d 51 53 56 5c 5e 5f 60 63 69",
        "42 44 45 46 49 4b 4e 4f 50 52 54 55 5d 60 61 62 64 68",
    ),
    "ESM": ("c2 c3 c6 c7 ca cb ce d0 d2 d4 d6 da dc e8 e9 eb", "c1 c5 c9 cd d1 d3 d5 d7 d9 db dc e8 ea eb"),
}
# Fields of the message header: pycrate's name, and the highest value.
_HEADER_FIELDS = {
    "5GSM": {"pdu_session_id": ("PDUSessID", 255), "pti": ("PTI", 255)},
    "ESM": {"eps_bearer_id": ("EPSBearerId", 15), "pti": ("PTI", 255)},
}


@dataclass(eq=False)
class Kind:
    system: System
    protocol: str
    name: str
    layout: Any
    """pycrate's class."""

    @property
    def is_session(self) -> bool:
        return self.protocol in _HEADER_FIELDS

    @cached_property
    def mandatory(self) -> dict[str, bool]:
        """Every IE, and whether the message must have it."""
        return {ie._name: not ie.get_trans() for ie in self.layout()._content[1:]}

    @cached_property
    def ies(self) -> dict[str, Ie]:
        table = IES[self.system]
        found = {name: table.get(f"{self.layout.__name__}.{name}", table.get(name)) for name in self.mandatory}
        return {name: ie for name, ie in found.items() if ie}

    @cached_property
    def fields(self) -> frozenset[str]:
        return frozenset(_HEADER_FIELDS.get(self.protocol, ())).union(*(ie.fields for ie in self.ies.values()))

    def build(self, fields: Fields, **given_ies: Value) -> "Message":
        """Fields that this kind does not have are ignored."""
        values = {name: FILLERS.get(name) for name, mandatory in self.mandatory.items() if mandatory}
        try:
            values |= {name: ie.encode(fields) for name, ie in self.ies.items()}
        except (ValueError, AttributeError) as error:
            raise UsageError(f"a field of {self.name} has a wrong value: {error}") from None
        header = tuple(
            (name, number(field, fields[field], highest))
            for field, (name, highest) in _HEADER_FIELDS.get(self.protocol, {}).items()
        )
        return Message(self, header, tuple(item for item in (values | given_ies).items() if item[1] is not None))


class Message(NamedTuple):
    kind: Kind
    header: tuple[tuple[str, int], ...]
    ies: tuple[tuple[str, Value | None], ...]

    def plus(self, **ies: Value) -> "Message":
        return self._replace(ies=(*self.ies, *ies.items()))

    def only(self, names: frozenset[str]) -> "Message":
        return self._replace(ies=tuple(ie for ie in self.ies if ie[0] in names))

    def encode(self) -> bytes:
        return _encode(self)


@lru_cache(maxsize=4096)
def _encode(message: Message) -> bytes:
    encoder = message.kind.layout(val=dict(message.ies))
    encoder[0].set_val(dict(message.header))
    return bytes(encoder.to_bytes())


def find_kind(system: System, direction: Direction, name: str) -> Kind:
    kinds = _kinds(system, direction)
    if name in kinds:
        return kinds[name]
    if any(name in _kinds(system, way) for way in Direction):
        sender, method = ("network", "receive") if direction is Direction.UPLINK else ("UE", "send")
        raise UsageError(f"only the {sender} sends {name}; use {method}()")
    raise unknown(f"{system} {direction} message", name, kinds)


def check_fields(name: str, given: Mapping[str, object], known: frozenset[str]) -> None:
    for field in given:
        require(f"field of {name}", field, known)


@cache
def _kinds(system: System, direction: Direction) -> dict[str, Kind]:
    logging.getLogger("pycrate_mobile").setLevel(logging.ERROR)  # its import warns of a package that we do not use
    from pycrate_mobile import TS24301_EMM, TS24301_ESM, TS24501_FGMM, TS24501_FGSM

    uplink = direction is Direction.UPLINK
    if system is System.FIVE_GS:
        protocols = {
            "5GMM": (TS24501_FGMM.FGMMTypeClasses, TS24501_FGMM._FGMM_dict),
            "5GSM": (TS24501_FGSM.FGSMTypeClasses, TS24501_FGSM._FGSM_dict),
        }
    else:
        protocols = {
            "EMM": (TS24301_EMM.EMMTypeMOClasses if uplink else TS24301_EMM.EMMTypeMTClasses, TS24301_EMM._EMM_dict),
            "ESM": (TS24301_ESM.ESMTypeClasses, TS24301_ESM._ESM_dict),
        }
    kinds = [
        Kind(system, protocol, names[code].upper().removeprefix("MO ").removeprefix("MT "), layouts[code])
        for protocol, (layouts, names) in protocols.items()
        for code in bytes.fromhex(_TYPES[protocol][0 if uplink else 1])
    ]
    if system is System.EPS and uplink:
        kinds.append(Kind(system, "EMM", "SERVICE REQUEST", TS24301_EMM.EMMServiceRequest))
    return {kind.name: kind for kind in kinds}
