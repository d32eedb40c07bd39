"""Bounds on what a capture can make us hold or follow. Each is set well above real use."""

RECORD_BYTES = 64 * 2**20
"""One pcap record or pcapng block."""

PCAPNG_OPTIONS = 4096
"""Options of one pcapng block."""

PCAPNG_INTERFACES = 4096
"""Interfaces of one pcapng section."""

COMMENT_BYTES = 32 * 2**20
"""The section comments and marks of one pcapng file, which are all kept."""

TUNNEL_DEPTH = 8
"""Encapsulations around one packet."""

NAS_NESTING = 8
"""NAS messages inside one another."""

SIP_MESSAGE_BYTES = 2**20
"""One SIP message, with its body."""

PENDING_BYTES = 32 * 2**20
"""Unfinished data that one reassembler (IP, SCTP, TCP or RLC) holds, over all of its flows."""
