"""LTE and NR RRC messages (TS 36.331, TS 38.331), encoded by pycrate."""

from abc import ABC, abstractmethod
from enum import StrEnum
from importlib import import_module
from typing import Any, ClassVar, NamedTuple

from analyzer.basics import Direction
from analyzer.simulate.nas.identities import Temporary
from analyzer.simulate.script import Connection, Paging


class Channel(StrEnum):
    BCCH_BCH = "bcch.bch"
    PCCH = "pcch"
    DL_CCCH = "dl.ccch"
    DL_DCCH = "dl.dcch"
    UL_CCCH = "ul.ccch"
    UL_DCCH = "ul.dcch"

    @property
    def direction(self) -> Direction:
        return Direction.UPLINK if self.startswith("ul") else Direction.DOWNLINK

    @property
    def dedicated(self) -> bool:
        return self.endswith("dcch")


class RrcMessage(NamedTuple):
    channel: Channel
    data: bytes


class Rrc(ABC):
    """AS security always chooses null ciphering."""

    _definitions: ClassVar[tuple[str, str]]
    """pycrate's module, and the ASN.1 module in it."""
    master_information: ClassVar[RrcMessage]

    @abstractmethod
    def setup(self, connection: Connection, nas: bytes) -> list[RrcMessage]: ...

    @abstractmethod
    def transfer(self, direction: Direction, nas: bytes) -> RrcMessage: ...

    @abstractmethod
    def security_mode(self) -> list[RrcMessage]: ...

    @abstractmethod
    def reconfiguration(self, nas: bytes | None) -> list[RrcMessage]: ...

    @abstractmethod
    def release(self) -> RrcMessage: ...

    @abstractmethod
    def paging(self, paging: Paging) -> RrcMessage: ...

    def _encode(self, channel: Channel, name: str, value: dict[str, Any]) -> RrcMessage:
        module = getattr(import_module(f"pycrate_asn1dir.{self._definitions[0]}"), self._definitions[1])
        data = getattr(module, f"{channel.name}_Message").to_uper({"message": ("c1", (name, value))})
        return RrcMessage(channel, data)


def _transaction(extensions: tuple[str, Any]) -> dict[str, Any]:
    return {"rrc-TransactionIdentifier": 0, "criticalExtensions": extensions}


class NrRrc(Rrc):
    _definitions = ("RRCNR", "NR_RRC_Definitions")
    master_information = RrcMessage(Channel.BCCH_BCH, b"\x00\x00\x04")

    def setup(self, connection: Connection, nas: bytes) -> list[RrcMessage]:
        complete: dict[str, Any] = {"selectedPLMN-Identity": 1, "dedicatedNAS-Message": nas}
        identity = ("randomValue", (connection.number, 39))
        if connection.identity:
            high, low = divmod(s_tmsi_bits(connection.identity), 2**39)
            identity = ("ng-5G-S-TMSI-Part1", (low, 39))
            complete["ng-5G-S-TMSI-Value"] = ("ng-5G-S-TMSI-Part2", (high, 9))
        request = {"ue-Identity": identity, "establishmentCause": connection.cause, "spare": (0, 1)}
        setup = {
            "radioBearerConfig": {"srb-ToAddModList": [{"srb-Identity": 1}]},
            "masterCellGroup": ("CellGroupConfig", {"cellGroupId": 0}),
        }
        return [
            self._encode(Channel.UL_CCCH, "rrcSetupRequest", {"rrcSetupRequest": request}),
            self._step(Channel.DL_CCCH, "rrcSetup", setup),
            self._step(Channel.UL_DCCH, "rrcSetupComplete", complete),
        ]

    def transfer(self, direction: Direction, nas: bytes) -> RrcMessage:
        ies = {"dedicatedNAS-Message": nas}
        if direction is Direction.DOWNLINK:
            return self._step(Channel.DL_DCCH, "dlInformationTransfer", ies)
        name = "ulInformationTransfer"
        return self._encode(Channel.UL_DCCH, name, {"criticalExtensions": (name, ies)})

    def security_mode(self) -> list[RrcMessage]:
        algorithms = {"securityAlgorithmConfig": {"cipheringAlgorithm": "nea0", "integrityProtAlgorithm": "nia2"}}
        return [
            self._step(Channel.DL_DCCH, "securityModeCommand", {"securityConfigSMC": algorithms}),
            self._step(Channel.UL_DCCH, "securityModeComplete", {}),
        ]

    def reconfiguration(self, nas: bytes | None) -> list[RrcMessage]:
        ies = {"nonCriticalExtension": {"dedicatedNAS-MessageList": [nas]}} if nas else {}
        return [
            self._step(Channel.DL_DCCH, "rrcReconfiguration", ies),
            self._step(Channel.UL_DCCH, "rrcReconfigurationComplete", {}),
        ]

    def release(self) -> RrcMessage:
        return self._step(Channel.DL_DCCH, "rrcRelease", {})

    def paging(self, paging: Paging) -> RrcMessage:
        record = {"ue-Identity": ("ng-5G-S-TMSI", (s_tmsi_bits(paging.identity), 48))}
        return self._encode(Channel.PCCH, "paging", {"pagingRecordList": [record]})

    def _step(self, channel: Channel, name: str, ies: dict[str, Any]) -> RrcMessage:
        return self._encode(channel, name, _transaction((name, ies)))


def s_tmsi_bits(identity: Temporary) -> int:
    _, _, code, tmsi = identity
    return code << 32 | tmsi


class LteRrc(Rrc):
    _definitions = ("RRCLTE", "EUTRA_RRC_Definitions")
    master_information = RrcMessage(Channel.BCCH_BCH, b"\x68\x00\x00")

    def setup(self, connection: Connection, nas: bytes) -> list[RrcMessage]:
        identity = _s_tmsi(connection.identity) if connection.identity else ("randomValue", (connection.number, 40))
        cause = connection.cause + "-v1280" * (connection.cause == "mo-VoiceCall")
        request = ("rrcConnectionRequest-r8", {"ue-Identity": identity, "establishmentCause": cause, "spare": (0, 1)})
        setup = {"radioResourceConfigDedicated": {"srb-ToAddModList": [{"srb-Identity": 1}]}}
        complete = {"selectedPLMN-Identity": 1, "dedicatedInfoNAS": nas}
        return [
            self._encode(Channel.UL_CCCH, "rrcConnectionRequest", {"criticalExtensions": request}),
            self._step(Channel.DL_CCCH, "rrcConnectionSetup", setup),
            self._step(Channel.UL_DCCH, "rrcConnectionSetupComplete", complete),
        ]

    def transfer(self, direction: Direction, nas: bytes) -> RrcMessage:
        ies = {"dedicatedInfoType": ("dedicatedInfoNAS", nas)}
        if direction is Direction.DOWNLINK:
            return self._step(Channel.DL_DCCH, "dlInformationTransfer", ies)
        name = "ulInformationTransfer"
        return self._encode(Channel.UL_DCCH, name, {"criticalExtensions": ("c1", (f"{name}-r8", ies))})

    def security_mode(self) -> list[RrcMessage]:
        algorithms = {"securityAlgorithmConfig": {"cipheringAlgorithm": "eea0", "integrityProtAlgorithm": "eia2"}}
        return [
            self._step(Channel.DL_DCCH, "securityModeCommand", {"securityConfigSMC": algorithms}),
            self._confirmation("securityModeComplete"),
        ]

    def reconfiguration(self, nas: bytes | None) -> list[RrcMessage]:
        return [
            self._step(Channel.DL_DCCH, "rrcConnectionReconfiguration", {"dedicatedInfoNASList": [nas]} if nas else {}),
            self._confirmation("rrcConnectionReconfigurationComplete"),
        ]

    def release(self) -> RrcMessage:
        return self._step(Channel.DL_DCCH, "rrcConnectionRelease", {"releaseCause": "other"})

    def paging(self, paging: Paging) -> RrcMessage:
        record = {"ue-Identity": _s_tmsi(paging.identity), "cn-Domain": paging.cn_domain}
        return self._encode(Channel.PCCH, "paging", {"pagingRecordList": [record]})

    def _step(self, channel: Channel, name: str, ies: dict[str, Any]) -> RrcMessage:
        return self._encode(channel, name, _transaction(("c1", (f"{name}-r8", ies))))

    def _confirmation(self, name: str) -> RrcMessage:
        return self._encode(Channel.UL_DCCH, name, _transaction((f"{name}-r8", {})))


def _s_tmsi(identity: Temporary) -> tuple[str, Any]:
    _, _, code, tmsi = identity
    return "s-TMSI", {"mmec": (code, 8), "m-TMSI": (tmsi, 32)}
