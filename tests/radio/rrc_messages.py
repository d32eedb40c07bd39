"""RRC messages for tests, encoded by pycrate. `LTE` and `NR` offer the same ones."""

from pycrate_asn1dir.RRCLTE import EUTRA_RRC_Definitions, NBIOT_RRC_Definitions
from pycrate_asn1dir.RRCNR import NR_RRC_Definitions


def encode(message_type, name, body):
    return message_type.to_uper({"message": ("c1", (name, body))})


def transaction(extension):
    return {"rrc-TransactionIdentifier": 1, "criticalExtensions": extension}


def plmn(text):
    mcc, mnc = text.split("-")
    return {"mnc": [int(digit) for digit in mnc]} | ({"mcc": [int(digit) for digit in mcc]} if mcc else {})


class Lte:
    name = "lte"
    types = EUTRA_RRC_Definitions
    identity = "s-tmsi:1a-c0ffee01"
    s_tmsi = ("s-TMSI", {"mmec": (0x1A, 8), "m-TMSI": (0xC0FFEE01, 32)})

    def nas(self, number, size=0):
        """A protected UPLINK NAS TRANSPORT that differs with its number."""
        return bytes([0x27, 1, 2, 3, 4, number % 256, 0x07, 0x63, number // 256]) + bytes(size)

    def _dedicated(self, message_type, name, ies):
        return encode(message_type, name, transaction(("c1", (f"{name}-r8", ies))))

    def _down(self, name, ies):
        return self._dedicated(self.types.DL_DCCH_Message, name, ies)

    def request(self, known=True):
        ies = {
            "ue-Identity": self.s_tmsi if known else ("randomValue", (5, 40)),
            "establishmentCause": "mo-Signalling",
            "spare": (0, 1),
        }
        body = {"criticalExtensions": ("rrcConnectionRequest-r8", ies)}
        return encode(self.types.UL_CCCH_Message, "rrcConnectionRequest", body)

    def setup(self):
        return self._dedicated(self.types.DL_CCCH_Message, "rrcConnectionSetup", {"radioResourceConfigDedicated": {}})

    def reject(self):
        body = {"criticalExtensions": ("c1", ("rrcConnectionReject-r8", {"waitTime": 1}))}
        return encode(self.types.DL_CCCH_Message, "rrcConnectionReject", body)

    def complete(self, nas, plmn_index=1, known=True):
        ies = {"selectedPLMN-Identity": plmn_index, "dedicatedInfoNAS": nas}
        return self._dedicated(self.types.UL_DCCH_Message, "rrcConnectionSetupComplete", ies)

    def uplink(self, nas):
        ies = {"dedicatedInfoType": ("dedicatedInfoNAS", nas)}
        body = {"criticalExtensions": ("c1", ("ulInformationTransfer-r8", ies))}
        return encode(self.types.UL_DCCH_Message, "ulInformationTransfer", body)

    def downlink(self, nas):
        return self._down("dlInformationTransfer", {"dedicatedInfoType": ("dedicatedInfoNAS", nas)})

    def security_command(self, algorithm):
        algorithms = {"cipheringAlgorithm": f"eea{algorithm}", "integrityProtAlgorithm": "eia2"}
        return self._down("securityModeCommand", {"securityConfigSMC": {"securityAlgorithmConfig": algorithms}})

    def security_complete(self):
        return encode(self.types.UL_DCCH_Message, "securityModeComplete", transaction(("securityModeComplete-r8", {})))

    def reconfiguration(self, *nas, bearer=False):
        ies = {"dedicatedInfoNASList": list(nas)} if nas else {}
        if bearer:
            ies["radioResourceConfigDedicated"] = {"drb-ToAddModList": [{"drb-Identity": 1}]}
        return self._down("rrcConnectionReconfiguration", ies)

    def handover(self, rnti):
        common = {
            "prach-Config": {"rootSequenceIndex": 0},
            "pusch-ConfigCommon": {
                "pusch-ConfigBasic": {
                    "n-SB": 1,
                    "hoppingMode": "interSubFrame",
                    "pusch-HoppingOffset": 0,
                    "enable64QAM": False,
                },
                "ul-ReferenceSignalsPUSCH": {
                    "groupHoppingEnabled": False,
                    "groupAssignmentPUSCH": 0,
                    "sequenceHoppingEnabled": False,
                    "cyclicShift": 0,
                },
            },
            "ul-CyclicPrefixLength": "len1",
        }
        mobility = {
            "targetPhysCellId": 2,
            "t304": "ms1000",
            "newUE-Identity": (rnti, 16),
            "radioResourceConfigCommon": common,
        }
        return self._down("rrcConnectionReconfiguration", {"mobilityControlInfo": mobility})

    def reconfigured(self):
        name = "rrcConnectionReconfigurationComplete"
        return encode(self.types.UL_DCCH_Message, name, transaction((f"{name}-r8", {})))

    def release(self, suspend=False):
        if not suspend:
            return self._down("rrcConnectionRelease", {"releaseCause": "other"})
        ies = {"resumeIdentity-r13": (0x12345_6789A, 40)}
        for _ in range(4):
            ies = {"nonCriticalExtension": ies}
        return self._down("rrcConnectionRelease", {"releaseCause": "rrc-Suspend-v1320", **ies})

    def resume_request(self):
        ies = {
            "resumeIdentity-r13": ("truncatedResumeID-r13", (0x345_89A, 24)),
            "shortResumeMAC-I-r13": (0, 16),
            "resumeCause-r13": "mo-Data",
            "spare": (0, 1),
        }
        name = "rrcConnectionResumeRequest-r13"
        message = ("messageClassExtension", ("c2", (name, {"criticalExtensions": (name, ies)})))
        return self.types.UL_CCCH_Message.to_uper({"message": message})

    def resume(self):
        name = "rrcConnectionResume-r13"
        body = transaction(("c1", (name, {"nextHopChainingCount-r13": 0})))
        return encode(self.types.DL_DCCH_Message, name, body)

    def reestablishment_request(self, rnti):
        ies = {
            "ue-Identity": {"c-RNTI": (rnti, 16), "physCellId": 1, "shortMAC-I": (0, 16)},
            "reestablishmentCause": "otherFailure",
            "spare": (0, 2),
        }
        name = "rrcConnectionReestablishmentRequest"
        return encode(self.types.UL_CCCH_Message, name, {"criticalExtensions": (f"{name}-r8", ies)})

    def paging(self):
        records = [
            {"ue-Identity": self.s_tmsi, "cn-Domain": "ps"},
            {"ue-Identity": ("imsi", [0, 0, 1, 0, 1, 2, 3]), "cn-Domain": "cs"},
        ]
        return encode(self.types.PCCH_Message, "paging", {"pagingRecordList": records})

    def sib1(self, *plmns):
        cell = {
            "plmn-IdentityList": [
                {"plmn-Identity": plmn(text), "cellReservedForOperatorUse": "notReserved"} for text in plmns
            ],
            "trackingAreaCode": (1, 16),
            "cellIdentity": (1, 28),
            "cellBarred": "notBarred",
            "intraFreqReselection": "allowed",
            "csg-Indication": False,
        }
        body = {
            "cellAccessRelatedInfo": cell,
            "cellSelectionInfo": {"q-RxLevMin": -60},
            "freqBandIndicator": 7,
            "schedulingInfoList": [{"si-Periodicity": "rf8", "sib-MappingInfo": []}],
            "si-WindowLength": "ms5",
            "systemInfoValueTag": 0,
        }
        return encode(self.types.BCCH_DL_SCH_Message, "systemInformationBlockType1", body)


class Nr:
    name = "nr"
    types = NR_RRC_Definitions
    identity = "5g-s-tmsi:abcd-c0ffee01"
    s_tmsi = 0xABCD_C0FFEE01

    def nas(self, number, size=0):
        """A protected UL NAS TRANSPORT that differs with its number."""
        return bytes([0x7E, 2, 1, 2, 3, 4, number % 256, 0x7E, 0, 0x67, number // 256]) + bytes(size)

    def _down(self, name, ies):
        return encode(self.types.DL_DCCH_Message, name, transaction((name, ies)))

    def _up(self, name, ies):
        return encode(self.types.UL_DCCH_Message, name, transaction((name, ies)))

    def _common(self, name, ies):
        return encode(self.types.UL_CCCH_Message, name, {name: {**ies, "spare": (0, 1)}})

    def request(self, known=True):
        identity = ("ng-5G-S-TMSI-Part1", (self.s_tmsi % 2**39, 39)) if known else ("randomValue", (5, 39))
        return self._common("rrcSetupRequest", {"ue-Identity": identity, "establishmentCause": "mo-Signalling"})

    def setup(self):
        ies = {"radioBearerConfig": {}, "masterCellGroup": ("CellGroupConfig", {"cellGroupId": 0})}
        return encode(self.types.DL_CCCH_Message, "rrcSetup", transaction(("rrcSetup", ies)))

    def reject(self):
        return encode(self.types.DL_CCCH_Message, "rrcReject", {"criticalExtensions": ("rrcReject", {})})

    def complete(self, nas, plmn_index=1, known=True):
        ies = {"selectedPLMN-Identity": plmn_index, "dedicatedNAS-Message": nas}
        if known:
            ies["ng-5G-S-TMSI-Value"] = ("ng-5G-S-TMSI-Part2", (self.s_tmsi >> 39, 9))
        return self._up("rrcSetupComplete", ies)

    def uplink(self, nas):
        body = {"criticalExtensions": ("ulInformationTransfer", {"dedicatedNAS-Message": nas})}
        return encode(self.types.UL_DCCH_Message, "ulInformationTransfer", body)

    def downlink(self, nas):
        return self._down("dlInformationTransfer", {"dedicatedNAS-Message": nas})

    def security_command(self, algorithm):
        algorithms = {"cipheringAlgorithm": f"nea{algorithm}", "integrityProtAlgorithm": "nia2"}
        return self._down("securityModeCommand", {"securityConfigSMC": {"securityAlgorithmConfig": algorithms}})

    def security_complete(self):
        return self._up("securityModeComplete", {})

    def reconfiguration(self, *nas, bearer=False):
        ies = {"nonCriticalExtension": {"dedicatedNAS-MessageList": list(nas)}} if nas else {}
        if bearer:
            ies["radioBearerConfig"] = {"drb-ToAddModList": [{"drb-Identity": 1}]}
        return self._down("rrcReconfiguration", ies)

    def handover(self, rnti):
        synchronisation = {"newUE-Identity": rnti, "t304": "ms1000"}
        group = {"cellGroupId": 0, "spCellConfig": {"reconfigurationWithSync": synchronisation}}
        return self._down(
            "rrcReconfiguration", {"nonCriticalExtension": {"masterCellGroup": ("CellGroupConfig", group)}}
        )

    def reconfigured(self):
        return self._up("rrcReconfigurationComplete", {})

    def release(self, suspend=False):
        config = {
            "fullI-RNTI": (0x12345_6789A, 40),
            "shortI-RNTI": (0x777, 24),
            "ran-PagingCycle": "rf32",
            "nextHopChainingCount": 0,
        }
        return self._down("rrcRelease", {"suspendConfig": config} if suspend else {})

    def resume_request(self):
        ies = {"resumeIdentity": (0x777, 24), "resumeMAC-I": (0, 16), "resumeCause": "mo-Data"}
        return self._common("rrcResumeRequest", ies)

    def resume(self):
        return self._down("rrcResume", {})

    def reestablishment_request(self, rnti):
        ies = {
            "ue-Identity": {"c-RNTI": rnti, "physCellId": 1, "shortMAC-I": (0, 16)},
            "reestablishmentCause": "otherFailure",
        }
        return self._common("rrcReestablishmentRequest", ies)

    def segment(self, number, data, last):
        name = "dlDedicatedMessageSegment-r16"
        ies = {
            "segmentNumber-r16": number,
            "rrc-MessageSegmentContainer-r16": data,
            "rrc-MessageSegmentType-r16": "lastSegment" if last else "notLastSegment",
        }
        return encode(self.types.DL_DCCH_Message, name, {"criticalExtensions": (name, ies)})

    def paging(self):
        records = [{"ue-Identity": ("ng-5G-S-TMSI", (self.s_tmsi, 48))}, {"ue-Identity": ("fullI-RNTI", (9, 40))}]
        return encode(self.types.PCCH_Message, "paging", {"pagingRecordList": records})

    def sib1(self, *plmns):
        groups = [
            {"plmn-IdentityList": [plmn(text)], "cellIdentity": (1, 36), "cellReservedForOperatorUse": "notReserved"}
            for text in plmns
        ]
        body = {"cellAccessRelatedInfo": {"plmn-IdentityInfoList": groups}}
        return encode(self.types.BCCH_DL_SCH_Message, "systemInformationBlockType1", body)


def nb_iot_request():
    name = "rrcConnectionRequest-r13"
    ies = {
        "ue-Identity-r13": Lte.s_tmsi,
        "establishmentCause-r13": "mo-Data",
        "earlyContentionResolution-r14": False,
        "cqi-NPDCCH-r14": "noMeasurements",
        "spare": (0, 17),
    }
    return encode(NBIOT_RRC_Definitions.UL_CCCH_Message_NB, name, {"criticalExtensions": (name, ies)})


def nb_iot_uplink(nas):
    name = "ulInformationTransfer-r13"
    body = {"criticalExtensions": (name, {"dedicatedInfoNAS-r13": nas})}
    return encode(NBIOT_RRC_Definitions.UL_DCCH_Message_NB, name, body)


LTE, NR = Lte(), Nr()
