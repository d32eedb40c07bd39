"""Overwrites the session keys that a network puts into a UE's own signalling, keeping every length."""

import re

_SIP_KEY = re.compile(rb'(?i)(\b[ci]k\s*=\s*"?)([0-9a-f]{32})')
# An IE's id, criticality and length, then the key: SecurityKey, and SecurityContext with its next hop. NGAP, then S1AP.
_RADIO_KEY = re.compile(rb"(?s)(\0\x5e\0\x20|\0\x5d\0\x21.|\0\x49\0\x20|\0\x28\0\x21.)(.{32})")


def without_keys(packet: bytes, sets_up_radio: bool) -> bytes:
    packet = _SIP_KEY.sub(lambda key: key[1] + b"0" * len(key[2]), packet)
    return _RADIO_KEY.sub(lambda key: key[1] + bytes(len(key[2])), packet) if sets_up_radio else packet
