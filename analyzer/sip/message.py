"""One parsed SIP message."""

import re
from functools import lru_cache

from analyzer.limits import SIP_MESSAGE_BYTES
from analyzer.sip.syntax import HeaderItem, number, parse_credentials, parse_items

_LONG_NAMES = {
    "a": "accept-contact",
    "b": "referred-by",
    "c": "content-type",
    "d": "request-disposition",
    "e": "content-encoding",
    "f": "from",
    "i": "call-id",
    "j": "reject-contact",
    "k": "supported",
    "l": "content-length",
    "m": "contact",
    "o": "event",
    "r": "refer-to",
    "s": "subject",
    "t": "to",
    "u": "allow-events",
    "v": "via",
    "x": "session-expires",
    "y": "identity",
}
_REQUIRED = ("Via", "From", "To", "Call-ID", "CSeq")
_KEY_PARAMETERS = ("ck", "ik")
_KEYS = r"""(?i)\b(ck|ik|inline|key)(\s*[=:]\s*)(?:"[^"]*"?|[^\s,;>]*)"""
_TOKEN = re.compile(r"[\w.!%*+`'~-]+", re.ASCII)
_EMPTY_LINE = re.compile(rb"\n\r?\n")


class Malformed(Exception):
    """The text is no usable SIP message. The reason never quotes it, since it may hold keys."""


class SipMessage:
    """Header names may be given in any letter case, and in compact or long form."""

    __slots__ = (
        "_headers",
        "_items",
        "_lines",
        "body",
        "call_id",
        "cseq",
        "cseq_method",
        "method",
        "request_uri",
        "status",
    )

    def __init__(self, data: bytes) -> None:
        """Raises Malformed."""
        if len(data) > SIP_MESSAGE_BYTES:
            raise Malformed(f"it is longer than the limit of {SIP_MESSAGE_BYTES} bytes")
        head, *rest = _EMPTY_LINE.split(data.lstrip(b"\r\n"), maxsplit=1)
        self._lines = _unfolded(head.decode(errors="replace"))
        self.method, self.request_uri, self.status = _start_line(self._lines[0])
        self._headers = _by_name(self._lines[1:])
        self._items: dict[str, list[HeaderItem]] = {}

        length = number(self.header("content-length"))
        if not rest and length != 0:
            raise Malformed("its headers do not end")
        self.body = rest[0][:length] if rest else b""
        for name in _REQUIRED:
            if not self.header(name):
                raise Malformed(f"it has no {name} header")
        self.call_id = self._headers["call-id"][0]
        self.cseq, self.cseq_method = _sequence(self._headers["cseq"][0])
        if self.method not in (None, self.cseq_method):
            raise Malformed("its CSeq names another method")

    def __repr__(self) -> str:
        return f"<SipMessage {self.name}, CSeq {self.cseq} {self.cseq_method}>"

    @property
    def name(self) -> str:
        """The method or the status code."""
        return self.method or str(self.status)

    def headers(self, name: str) -> list[str]:
        """One value for each header line."""
        return list(self._headers.get(_canonical(name), ()))

    def header(self, name: str) -> str | None:
        values = self._headers.get(_canonical(name))
        return values[0] if values else None

    def has_any(self, *names: str) -> bool:
        return any(_canonical(name) in self._headers for name in names)

    def items(self, name: str) -> list[HeaderItem]:
        """The items of a comma-separated header, over all of its lines."""
        if name not in self._items:
            self._items[name] = [item for value in self.headers(name) for item in parse_items(value)]
        return self._items[name]

    def item(self, name: str) -> HeaderItem:
        """The first item of a header, or an empty one."""
        items = self.items(name)
        return items[0] if items else HeaderItem("", "", {}, {})

    def credentials(self, name: str) -> dict[str, str] | None:
        """The parameters of an Authorization or WWW-Authenticate header, without any keys."""
        value = self.header(name)
        if value is None:
            return None
        return {key: text for key, text in parse_credentials(value).items() if key not in _KEY_PARAMETERS}

    def shown_lines(self) -> list[str]:
        """The start line and the headers, with keys taken out."""
        return [re.sub(_KEYS, r"\1\2(removed)", line) for line in self._lines]


@lru_cache(maxsize=512)
def _canonical(name: str) -> str:
    name = name.lower()
    return _LONG_NAMES.get(name, name)


def _unfolded(head: str) -> list[str]:
    lines: list[list[str]] = []
    for line in head.rstrip().split("\n"):
        if lines and line.startswith((" ", "\t")):
            lines[-1].append(line.strip())
        else:
            lines.append([line.strip()])
    return [" ".join(parts) for parts in lines]


def _start_line(line: str) -> tuple[str | None, str | None, int | None]:
    """Method, Request-URI and status."""
    words = line.split()
    if len(words) >= 2 and words[0].upper() == "SIP/2.0":
        status = number(words[1])
        if status is not None and 100 <= status <= 699:
            return None, None, status
    elif len(words) >= 3 and words[-1].upper() == "SIP/2.0" and _TOKEN.fullmatch(words[0]):
        return words[0].upper(), " ".join(words[1:-1]).removeprefix("<").removesuffix(">"), None
    raise Malformed("its first line is neither a request nor a status")


def _by_name(lines: list[str]) -> dict[str, list[str]]:
    headers: dict[str, list[str]] = {}
    for line in lines:
        name, colon, value = line.partition(":")
        name = name.rstrip()
        if not colon or not _TOKEN.fullmatch(name):
            raise Malformed("a header line has no name")
        headers.setdefault(_canonical(name), []).append(value.strip())
    return headers


def _sequence(value: str) -> tuple[int, str]:
    words = value.split()
    count = number(words[0])
    if count is None or len(words) != 2 or not _TOKEN.fullmatch(words[1]):
        raise Malformed("its CSeq is not a number and a method")
    return count, words[1].upper()
