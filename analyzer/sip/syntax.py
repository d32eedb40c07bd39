"""The grammar inside SIP header values (RFC 3261 section 25), read as leniently as real phones need."""

import re
from functools import lru_cache
from ipaddress import IPv6Address
from typing import NamedTuple

_QUOTED = r'"(?:[^"\\]|\\.?)*+"?'
_TOKENS = re.compile(rf'{_QUOTED}|<[^>]*+>?|[,;]|[^"<,;]++', re.DOTALL)
_SCHEMES = ("sip:", "sips:", "tel:", "urn:")


class HeaderItem(NamedTuple):
    """One item of a comma-separated header. Keys are in lower case, values are unquoted, and a flag's value is ""."""

    value: str
    """The URI, with its own parameters, or the token."""
    display: str
    params: dict[str, str]
    uri_params: dict[str, str]


class Uri(NamedTuple):
    scheme: str
    user: str
    host: str
    """In lower case; an IPv6 address is compressed and has no brackets."""
    port: int | None


@lru_cache(maxsize=256)  # a response echoes the headers of its request
def parse_items(value: str) -> tuple[HeaderItem, ...]:
    items = []
    parts: list[list[str]] = [[]]
    for token in [*_TOKENS.findall(value), ","]:
        if token == ";":
            parts.append([])
        elif token != ",":
            parts[-1].append(token)
        else:
            item = _item(parts[0], ["".join(part) for part in parts[1:]])
            if item.value or item.params:
                items.append(item)
            parts = [[]]
    return tuple(items)


def _item(head: list[str], parameters: list[str]) -> HeaderItem:
    for index, token in enumerate(head):
        if token[0] == "<":
            uri = token[1:].removesuffix(">").strip()
            display = _unquoted("".join(head[:index]))
            return HeaderItem(uri, display, _parameters(parameters), _uri_parameters(uri))
    # Without angle brackets, parameters belong to the header and not to the URI (RFC 3261 20.10).
    if len(head) > 1 and head[-1].strip().lower().startswith(_SCHEMES):
        return HeaderItem(head[-1].strip(), _unquoted("".join(head[:-1])), _parameters(parameters), {})
    return HeaderItem("".join(head).strip(), "", _parameters(parameters), {})


def parse_credentials(value: str) -> dict[str, str]:
    """The parameters of `Digest name=value, ...`."""
    scheme_and_rest = value.split(None, 1)
    listed = value if len(scheme_and_rest) < 2 or "=" in scheme_and_rest[0] else scheme_and_rest[1]
    parts: list[list[str]] = [[]]
    for token in _TOKENS.findall(listed):
        if token == ",":
            parts.append([])
        else:
            parts[-1].append(token)
    return _parameters(["".join(part) for part in parts])


def _parameters(parts: list[str]) -> dict[str, str]:
    pairs = (part.partition("=") for part in parts)
    return {name.strip().lower(): _unquoted(value) for name, _, value in pairs if name.strip()}


def _uri_parameters(uri: str) -> dict[str, str]:
    # The user part may hold semicolons of its own, as in sip:1234;phone-context=x@host;user=phone.
    return _parameters(uri[uri.find("@") + 1 :].partition("?")[0].split(";")[1:])


def _unquoted(text: str) -> str:
    text = text.strip()
    if not text.startswith('"'):
        return text
    text = text[1:].removesuffix('"')
    return re.sub(r"\\(.)", r"\1", text) if "\\" in text else text


@lru_cache(maxsize=4096)
def parse_uri(text: str) -> Uri:
    scheme, _, rest = text.partition(":")
    scheme = scheme.strip().lower()
    if scheme not in ("sip", "sips"):
        return Uri(scheme, rest.partition(";")[0].partition("@")[0], "", None)
    user, at, place = rest.partition("@")
    if not at:
        user, place = "", rest
    host, port = host_and_port(place.partition(";")[0].partition("?")[0])
    return Uri(scheme, user.partition(";")[0].partition(":")[0], host, port)


@lru_cache(maxsize=4096)
def host_and_port(text: str) -> tuple[str, int | None]:
    text = "".join(text.split()).lower()
    if text.startswith("["):
        host, _, port = text[1:].partition("]")
        return _ipv6(host), number(port.removeprefix(":"))
    if text.count(":") < 2:
        host, _, port = text.partition(":")
        return host, number(port)
    if bare := _ipv6(text):  # some stacks leave the brackets out
        return bare, None
    host, _, port = text.rpartition(":")
    return _ipv6(host), number(port)


def _ipv6(text: str) -> str:
    """Empty if it is no address."""
    try:
        return str(IPv6Address(text.partition("%")[0]))
    except ValueError:
        return ""


def sent_by(via: HeaderItem) -> tuple[str, int | None]:
    """Host and port in `SIP/2.0/UDP host:port`."""
    return host_and_port("".join(via.value.rpartition("/")[2].split()[1:]))


def number(text: str | None) -> int | None:
    """The value of a decimal number, or None for anything else."""
    return int(text) if text and text.isascii() and text.isdigit() and len(text) <= 20 else None
