"""SIP messages as text."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from analyzer.basics import Direction

if TYPE_CHECKING:
    from analyzer.simulate.ims.agreement import Associations
    from analyzer.simulate.ims.dialogs import Dialog

Changes = Mapping[str, str | int | None]
"""Headers or parameters to set, or with None to remove."""

_REASONS = {
    100: "Trying",
    180: "Ringing",
    183: "Session Progress",
    200: "OK",
    202: "Accepted",
    380: "Alternative Service",
    401: "Unauthorized",
    403: "Forbidden",
    408: "Request Timeout",
    423: "Interval Too Brief",
    481: "Call/Transaction Does Not Exist",
    486: "Busy Here",
    487: "Request Terminated",
    500: "Server Internal Error",
    503: "Service Unavailable",
    504: "Server Time-out",
}


@dataclass(eq=False)
class SipMessage:
    """A request or response that was sent."""

    time: float
    method: str
    """On a response, that of its request."""
    uri: str
    status: int | None
    headers: dict[str, str]
    body: str
    _direction: Direction = field(repr=False)
    _dialog: "Dialog" = field(repr=False)
    _associations: "Associations | None" = field(repr=False)
    _response: "SipMessage | None" = field(default=None, repr=False)


def text(message: SipMessage) -> str:
    if message.status is None:
        start = f"{message.method} {message.uri} SIP/2.0"
    else:
        start = f"SIP/2.0 {message.status} {_REASONS.get(message.status, 'Other')}"
    headers = {"Content-Length": str(len(message.body.encode())), **message.headers}
    lines = sorted(headers.items(), key=lambda header: header[0] == "Content-Length")
    return "\r\n".join([start, *(f"{name}: {value}" for name, value in lines), "", message.body])


def changed(defaults: Changes, changes: Changes | None) -> dict[str, str]:
    """Names match in any letter case, and the changes' spelling is kept."""
    merged = {name.lower(): (name, value) for name, value in (*defaults.items(), *(changes or {}).items())}
    return {name: str(value) for name, value in merged.values() if value is not None}


def header(message: SipMessage, name: str) -> str:
    return next((value for key, value in message.headers.items() if key.lower() == name.lower()), "")
