"""Finds tshark and runs it with the settings that lab captures need."""

import sys
from collections.abc import Collection, Generator, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from analyzer.errors import CaptureError, UsageError

LAST_PYTHON = (3, 13)
"""The newest that pyshark 0.6 supports."""

USER_LINK_TYPES = {  # as srsRAN assigns them
    147: "mac-lte-framed",
    148: "nas-eps",
    149: "udp",
    150: "s1ap",
    151: "nas-5gs",
    152: "ngap",
    154: "f1ap",
}
_QUOTING_LAYERS = {"icmp", "icmpv6", "http", "http2", "mime_multipart", "gtpv2", "diameter", "x2ap", "xnap", "e2ap"}
_HEURISTICS = ("mac_lte_udp", "mac_nr_udp")
_PREFERENCES = (
    "nas-5gs.null_decipher:TRUE",
    "nas-eps.null_decipher:TRUE",
    "esp.enable_null_encryption_decode_heuristic:TRUE",
    "tcp.reassemble_out_of_order:TRUE",
    "dct2000.use_protocol_name_as_dissector_name:TRUE",
)


class Tshark:
    def __init__(self, path: str | PathLike[str]) -> None:
        """Raises UsageError if something is not installed, and CaptureError if there is no such file."""
        self._program = _find_tshark()
        self._path = Path(path)
        self.complaint: str | None = None
        """Why tshark stopped before the end of the file, if it did."""
        if str(path) == "-":
            raise UsageError("Wireshark's reading needs a file; save standard input to one first")
        if not self._path.is_file():
            raise CaptureError(f"{path}: no such file")

    def trees(self, display_filter: str, arguments: Sequence[str] = ()) -> Generator[Any, None, None]:
        """The PDML element of each packet that matches."""
        return self._run(["-Y", display_filter, *arguments], as_json=False)

    def layers(self, expanded: Sequence[str]) -> Generator[dict[str, Any], None, None]:
        """Each packet's layers with their bytes, and with the fields of the expanded ones."""
        return self._run(["-x", "-J", " ".join(expanded)], as_json=True)

    def _run(self, arguments: list[str], as_json: bool) -> Generator[Any, None, None]:
        from analyzer.wireshark.process import Stopped, packets

        try:
            yield from packets(self._program, self._path.absolute(), [*_settings(), *arguments], as_json)
        except Stopped as stopped:
            if not stopped.midway:
                raise CaptureError(f"{self._path}: tshark cannot read it: {stopped}") from None
            self.complaint = f"tshark stopped before the end: {stopped}"


def only_quote(layers: Collection[str]) -> bool:
    """Whether NAS or SIP above these layers is a quotation, or passes between network nodes."""
    return not _QUOTING_LAYERS.isdisjoint(layers) and "websocket" not in layers


def _settings() -> list[str]:
    link_types = [
        f'uat:user_dlts:"User {number - 147} (DLT={number})","{dissector}","0","","0",""'
        for number, dissector in USER_LINK_TYPES.items()
    ]
    preferences = [word for preference in (*_PREFERENCES, *link_types) for word in ("-o", preference)]
    return preferences + [word for heuristic in _HEURISTICS for word in ("--enable-heuristic", heuristic)]


def _find_tshark() -> str:
    if sys.version_info[:2] > LAST_PYTHON:
        newest = ".".join(map(str, LAST_PYTHON))
        raise UsageError(f"pyshark does not support this Python; install pcapverdict[wireshark] on Python {newest}")
    try:
        from analyzer.wireshark.process import tshark_path
    except ImportError:
        raise UsageError("Wireshark's reading needs pyshark: pip install 'pcapverdict[wireshark]'") from None
    program = tshark_path()
    if program is None:
        raise UsageError("Wireshark's reading needs tshark: install Wireshark, or the tshark package of your system")
    return program
