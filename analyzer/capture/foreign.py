"""Says what a file is that is no capture, and what to do with it."""

import re

_UNPACK = "unpack it and give the capture inside"
_CONVERT = "convert it with `editcap -F pcapng`, or use --dissector wireshark"
_SAVE_PACKETS = "in Wireshark, save the packets themselves with File > Save As, as pcapng"
_DIAG = "is a Qualcomm diag log, not a packet capture; convert it to GSMTAP pcap with SCAT or QCSuper"

_BY_SIGNATURE = (
    (0, b"PK\x03\x04", f"is a zip archive; {_UNPACK}"),
    (0, b"PK\x05\x06", "is an empty zip archive; give a pcap or pcapng file"),
    (0, b"7z\xbc\xaf", f"is a 7-Zip archive; {_UNPACK}"),
    (0, b"Rar!", f"is a RAR archive; {_UNPACK}"),
    (257, b"ustar", f"is a tar archive; {_UNPACK}"),
    (0, b"BZh", f"is compressed with bzip2; {_UNPACK}"),
    (0, b"\xfd7zXZ", f"is compressed with xz; {_UNPACK}"),
    (0, b"\x04\x22\x4d\x18", f"is compressed with LZ4; {_UNPACK}"),
    (0, b"\x1f\x8b", f"is compressed twice; {_UNPACK}"),
    (0, b"\x28\xb5\x2f\xfd", f"is compressed twice; {_UNPACK}"),
    (0, b"snoop\0", f"is a snoop capture; {_CONVERT}"),
    (0, b"GMBU", f"is a Network Monitor capture; {_CONVERT}"),
    (0, b"XCP\0", f"is a NetXray or Sniffer capture; {_CONVERT}"),
    (0, b"version https://git-lfs", "is a Git LFS pointer; fetch the capture with `git lfs pull`"),
)
_WIRESHARK_EXPORT = (
    r'^"?No\.\W+Time|^Frame \d+: |<pdml|<psml|"_source"|^\+-{9}\+-{15}\+|^0000 +(?:[0-9a-f]{2} ){8}'
    r"|^ *\d+ +\d+\.\d{6,9} .*(?:→|->)"
)


def describe(path: str, head: bytes) -> str:
    if not head:
        return "is empty"
    for offset, signature, description in _BY_SIGNATURE:
        if head.startswith(signature, offset):
            return description
    if re.search(r"\.(qmdl2?|dlf|isf|hdf)(\.gz|\.zst)?$", path, re.IGNORECASE):
        return _DIAG
    text = head.decode("utf-16" if head[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace")
    if re.search(_WIRESHARK_EXPORT, text, re.MULTILINE):
        return f"is a text export from Wireshark, not a capture; {_SAVE_PACKETS}"
    if "\0" not in text and text.count("\ufffd") <= len(text) // 50:
        return "is text, not a capture; give a pcap or pcapng file"
    if _has_diag_frames(head) or _has_dlf_records(head):
        return _DIAG
    return "is not a pcap or pcapng capture; if Wireshark opens it, save it as pcapng or use --dissector wireshark"


def _has_diag_frames(head: bytes) -> bool:
    """Log packets (command 0x10) state their length twice, and 0x7e ends each."""
    return any(len(frame) > 16 and frame[:2] == b"\x10\0" and frame[2:4] == frame[4:6] for frame in head.split(b"\x7e"))


def _has_dlf_records(head: bytes) -> bool:
    """Records chain by their lengths, and each has a log code of a radio technology."""
    at = records = 0
    while at + 12 <= len(head):
        length = int.from_bytes(head[at : at + 2], "little")
        if length < 12 or head[at + 3] >> 4 not in (0x1, 0x4, 0x5, 0x7, 0xB):
            return False
        at += length
        records += 1
    return records >= 3
