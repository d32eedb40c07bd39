"""Wireshark's reading of a capture, through pyshark: a second opinion, and a reader for what we do not read."""
