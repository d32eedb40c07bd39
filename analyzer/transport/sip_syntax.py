"""Just enough of SIP's syntax to recognise a message and to find where it ends."""

import re

SIP_PORTS = frozenset({5060, 5061})
VERSION = b"SIP/2.0"
SHORTEST_MESSAGE = 16

_METHODS = b"ACK|BYE|CANCEL|INFO|INVITE|MESSAGE|NOTIFY|OPTIONS|PRACK|PUBLISH|REFER|REGISTER|SUBSCRIBE|UPDATE"
FIRST_WORDS = tuple(word + b" " for word in (VERSION, *_METHODS.split(b"|")))

_start = re.compile(
    rb"[\r\n]{0,8}+(?:SIP/2\.0 \d|(?:%s) (?:sips?|tel|urn):|[\w.!%%*+`'~-]{1,32}+ \S{1,2048}+ SIP/2\.0)" % _METHODS
).match

Buffer = bytes | bytearray


def starts_message(data: Buffer) -> bool:
    return _start(data) is not None


def may_start_message(data: bytes) -> bool:
    """Whether the bytes, however few, agree with the first word of a message."""
    head = data[:10]
    return bool(head) and (head.startswith(FIRST_WORDS) or (len(head) < 10 and head in _beginnings))


def is_filler(data: Buffer) -> bool:
    """Keep-alives are line ends, or a meaningless byte."""
    return not data.strip(b"\r\n \0")


_beginnings = frozenset(word[:length] for word in FIRST_WORDS for length in range(1, len(word)))
