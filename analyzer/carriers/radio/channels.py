"""The radio technologies, and the logical channels that carry their RRC messages."""

from enum import Enum, StrEnum

from analyzer.basics import Direction


class Rat(StrEnum):
    LTE = "LTE"
    NB_IOT = "NB-IoT"
    NR = "NR"


class Channel(Enum):
    """Each value is the start of the name of its ASN.1 type."""

    BCCH = "BCCH_DL_SCH"
    PCCH = "PCCH"
    DL_CCCH = "DL_CCCH"
    DL_DCCH = "DL_DCCH"
    UL_CCCH = "UL_CCCH"
    UL_CCCH1 = "UL_CCCH1"
    UL_DCCH = "UL_DCCH"

    @property
    def direction(self) -> Direction:
        return Direction.UPLINK if self.value.startswith("UL") else Direction.DOWNLINK

    @property
    def is_broadcast(self) -> bool:
        return self in (Channel.BCCH, Channel.PCCH)


def common_channel(rat: Rat, direction: Direction, data: bytes) -> Channel:
    """The channel of a message on signalling bearer 0."""
    if direction is Direction.DOWNLINK:
        return Channel.DL_CCCH
    return Channel.UL_CCCH1 if rat is Rat.NR and len(data) == 8 else Channel.UL_CCCH


def dedicated_channel(direction: Direction) -> Channel:
    return Channel.UL_DCCH if direction is Direction.UPLINK else Channel.DL_DCCH


def opposite(direction: Direction) -> Direction:
    return Direction.DOWNLINK if direction is Direction.UPLINK else Direction.UPLINK
