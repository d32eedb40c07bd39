"""Encoding by pycrate for the application protocols NGAP, S1AP and F1AP, which are built alike."""

from functools import cache
from importlib import import_module
from typing import Any, NamedTuple

from analyzer.basics import Direction

_OUTCOMES = {"InitiatingMessage": "initiatingMessage", "SuccessfulOutcome": "successfulOutcome"}
_encoded: dict[str, bytes] = {}
_REMEMBERED = 8192


class ApMessage(NamedTuple):
    direction: Direction
    data: bytes


class Protocol:
    """Looks up procedure codes, IE ids and criticalities in the ASN.1, so that messages name only their IEs."""

    def __init__(self, name: str) -> None:
        self.name = name

    def uplink(self, message: str, ies: dict[str, Any]) -> ApMessage:
        return ApMessage(Direction.UPLINK, self._encode(message, ies))

    def downlink(self, message: str, ies: dict[str, Any]) -> ApMessage:
        return ApMessage(Direction.DOWNLINK, self._encode(message, ies))

    def ies(self, container: str, values: dict[str, Any]) -> list[dict[str, Any]]:
        """The IEs, named by their ids, of a message or list type. A value of None is left out."""
        ids = {self._id(name): value for name, value in values.items() if value is not None}
        fields = [
            {"id": row["id"], "criticality": row["criticality"], "value": (_type_name(row["Value"]), ids[row["id"]])}
            for row in _ie_table(self.name, container)
            if row["id"] in ids
        ]
        assert len(fields) == len(ids), f"{container} lacks one of {list(values)}"
        return fields

    def _id(self, name: str) -> int:
        return int(_definitions(self.name)["id_" + name.replace("-", "_")].get_val())

    def _encode(self, message: str, ies: dict[str, Any]) -> bytes:
        key = repr((self.name, message, ies))
        if key not in _encoded:
            if len(_encoded) >= _REMEMBERED:
                _encoded.clear()
            outcome, procedure = _procedures(self.name)[message]
            pdu = _definitions(self.name)[f"{self.name}_PDU"]
            value = (message, {"protocolIEs": self.ies(message, ies)})
            header = {"procedureCode": procedure["procedureCode"], "criticality": procedure["criticality"]}
            _encoded[key] = pdu.to_aper((outcome, {**header, "value": value}))
        return _encoded[key]


@cache
def _definitions(protocol: str) -> dict[str, Any]:
    module = import_module(f"pycrate_asn1dir.{protocol}")
    parts = (getattr(module, f"{protocol}_{part}") for part in ("Constants", "IEs", "PDU_Contents", "PDU_Descriptions"))
    return {name: value for part in parts for name, value in vars(part).items()}


@cache
def _procedures(protocol: str) -> dict[str, tuple[str, dict[str, Any]]]:
    procedures = _definitions(protocol)[f"{protocol}_ELEMENTARY_PROCEDURES"].get_val()
    return {
        _type_name(procedure[field]): (outcome, procedure)
        for procedure in procedures.root + (procedures.ext or [])
        for field, outcome in _OUTCOMES.items()
        if field in procedure
    }


@cache
def _ie_table(protocol: str, container: str) -> list[dict[str, Any]]:
    definition = _definitions(protocol)[container.replace("-", "_")]
    field = definition._cont["protocolIEs"]._cont if definition.TYPE == "SEQUENCE" else definition._cont
    rows = field._cont["id"]._const_tab.get_val()
    return list(rows.root + (rows.ext or []))


def _type_name(definition: Any) -> str:
    return str(definition._typeref.called[1] if definition._typeref else definition.TYPE)
