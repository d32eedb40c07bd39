"""RRC's ASN.1, through pycrate. A technology's definitions take over half a second to load, so each waits for use."""

import re
from functools import cache
from threading import Lock
from typing import Any

from analyzer.carriers.radio.channels import Channel, Rat

Ies = dict[str, Any]
"""IEs by their name without its release suffix, with values as pycrate gives them."""

# pycrate keeps the value that it decodes on the shared type object.
_DECODING = Lock()


class Undecodable(Exception):
    """The octets are no RRC message of their channel, or one of a later release."""


def message_name(rat: Rat, channel: Channel, data: bytes) -> str:
    """The message's ASN.1 name, from its first few bits."""
    bits, unread = int.from_bytes(data[:2].ljust(2, b"\0")), 16
    name, choice = "", _message_type(rat, channel)._cont["message"]
    while choice.TYPE == "CHOICE":
        alternatives = list(choice._cont)
        unread -= (len(alternatives) - 1).bit_length()
        name = alternatives[(bits >> unread) % len(alternatives)]
        choice = choice._cont[name]
    if not data or _is_placeholder(name):
        raise Undecodable
    return bare(name)


def decode(rat: Rat, channel: Channel, data: bytes) -> tuple[Ies, bool]:
    """The message's own IEs with those of its extensions, and whether it fills `data` to the last octet."""
    from pycrate_core.charpy import Charpy

    message_type = _message_type(rat, channel)
    octets = Charpy(data)
    with _DECODING:
        try:
            message_type.from_uper(octets)
        except Exception as error:  # pycrate raises errors of many kinds on bad input
            raise Undecodable from error
        name, body = _chosen(message_type.get_val()["message"])
    return _gathered(name, body), octets.len_bit() == 0


def find(value: Any, *path: str) -> Any:
    """The value at a path of names through sequences and choices, or None where the path ends early."""
    for name in path:
        members = value.items() if isinstance(value, dict) else [value] if isinstance(value, tuple) else []
        value = next((member for key, member in members if bare(key) == name), None)
    return value


@cache
def bare(name: str) -> str:
    """A name without the release that introduced it."""
    return re.sub(r"-(r\d+|v\w{3,4})$", "", name)


@cache
def _message_type(rat: Rat, channel: Channel) -> Any:
    if rat is Rat.NR:
        from pycrate_asn1dir.RRCNR import NR_RRC_Definitions

        return getattr(NR_RRC_Definitions, f"{channel.value}_Message")
    from pycrate_asn1dir.RRCLTE import EUTRA_RRC_Definitions, NBIOT_RRC_Definitions

    if rat is Rat.NB_IOT:
        return getattr(NBIOT_RRC_Definitions, f"{channel.value}_Message_NB")
    return getattr(EUTRA_RRC_Definitions, f"{channel.value}_Message")


def _is_placeholder(name: str) -> bool:
    return name.startswith(("spare", "messageClassExtension", "criticalExtensionsFuture"))


def _chosen(value: Any) -> tuple[str, Ies]:
    """The sequence inside nested choices, with its name."""
    name = ""
    while isinstance(value, tuple):
        name, value = value
    if _is_placeholder(name) or not isinstance(value, dict):
        raise Undecodable
    return name, value


def _gathered(message: str, sequence: Ies) -> Ies:
    ies: Ies = {}
    for name, value in sequence.items():
        if name in ("criticalExtensions", "nonCriticalExtension", message):
            ies |= _gathered(message, _chosen(value)[1])
        else:
            ies[bare(name)] = value
    return ies
