"""Just enough of SIP's syntax to recognise a message and to find where it ends."""

import re

SIP_PORTS = frozenset({5060, 5061})
FIRST_CLIENT_PORT = 1024
VERSION = b"SIP/2.0"
SHORTEST_MESSAGE = 16

_METHODS = b"ACK|BYE|CANCEL|INFO|INVITE|MESSAGE|NOTIFY|OPTIONS|PRACK|PUBLISH|REFER|REGISTER|SUBSCRIBE|UPDATE"
FIRST_WORDS = tuple(word + b" " for word in (VERSION, *_METHODS.split(b"|")))
_BEGINNINGS = frozenset(word[:length] for word in FIRST_WORDS for length in range(1, len(word)))

_start = re.compile(
    rb"[\r\n]{0,8}+(?:SIP/2\.0 \d|(?:%s) (?:sips?|tel|urn):|[\w.!%%*+`'~-]{1,32}+ \w++:\S{1,2048}+ SIP/2\.0)" % _METHODS
).match

Buffer = bytes | bytearray


def has_sip_port(ports: tuple[int, int]) -> bool:
    """Facing another well-known service, such a port is only the client's random choice."""
    return not SIP_PORTS.isdisjoint(ports) and min(ports) >= FIRST_CLIENT_PORT


def starts_message(data: Buffer) -> bool:
    return _start(data) is not None


def may_start_message(data: bytes) -> bool:
    """Whether the bytes, however few, agree with the first word of a message."""
    return data.startswith(FIRST_WORDS) or data[:SHORTEST_MESSAGE] in _BEGINNINGS


def shows_sip(data: bytes) -> bool:
    """Whether these bytes are part of a message, as against text that merely mentions SIP."""
    return starts_message(data) or re.search(rb"(?i)\n(?:cseq *: *\d+ +\w|v(?:ia)? *: *SIP/2\.0/)", data) is not None


def is_filler(data: Buffer) -> bool:
    """Keep-alives are line ends, or a meaningless byte."""
    return not data.strip(b"\r\n \0")
