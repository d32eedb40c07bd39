"""What tshark makes of a simulated capture."""

from tests.support import tshark

_USER_LINK_TYPES = {148: "nas-eps", 149: "udp", 150: "s1ap", 151: "nas-5gs", 152: "ngap"}
_PREFERENCES = [
    "nas-5gs.null_decipher:TRUE",
    "esp.enable_null_encryption_decode_heuristic:TRUE",
    "ip.check_checksum:TRUE",
    "udp.check_checksum:TRUE",
    "tcp.check_checksum:TRUE",
    "sctp.checksum:CRC-32C",
    "sctp.reassembly:TRUE",
    "pdcp-nr.verify_integrity:FALSE",  # it has no AS keys
    "pdcp-lte.verify_integrity:FALSE",
    *(f'uat:user_dlts:"User {dlt - 147} (DLT={dlt})","{name}","0","","0",""' for dlt, name in _USER_LINK_TYPES.items()),
]
_WARNING = 0x600000
_NO_CHECKSUM = "Illegal checksum value (0)"
"""Said of every record of srsRAN's real MAC logs too, whose UDP header has no IP header to be summed with."""


def dissect(capture, *fields, preferences=(), only="frame"):
    """For each field, a list of its values in the frames that `only` lets through. A complaint fails the test."""
    settings = [word for preference in (*_PREFERENCES, *preferences) for word in ("-o", preference)]
    heuristics = ["--enable-heuristic", "mac_lte_udp", "--enable-heuristic", "mac_nr_udp"]
    columns = ["frame.number", "_ws.expert.severity", "_ws.expert.message", *fields]
    wanted = [word for column in columns for word in ("-e", column)]
    output = tshark(capture, *settings, *heuristics, "-Y", only, "-T", "fields", "-E", "aggregator=\x1f", *wanted)
    rows = [[cell.split("\x1f") if cell else [] for cell in line.split("\t")] for line in output.split("\n")[:-1]]
    complaints = [
        (frame, message)
        for (frame,), severities, messages, *_ in rows
        for severity, message in zip(severities, messages, strict=True)
        if int(severity) >= _WARNING and message != _NO_CHECKSUM
    ]
    assert not complaints, complaints
    return [[value for row in rows for value in row[column]] for column in range(3, len(columns))]
