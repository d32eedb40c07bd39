"""NAS bytes to messages: 5GMM and 5GSM (TS 24.501), EMM and ESM (TS 24.301).

This is the decoder of plain messages. `reader` follows NAS security, and `tree` shows every IE through pycrate.
"""

from analyzer.nas.decoder import NAMES, Challenge, challenge, clear_container, decode, sender_identity, well_formed
from analyzer.nas.errors import Malformed
from analyzer.nas.mobile_identity import suci_parts

__all__ = [
    "NAMES",
    "Challenge",
    "Malformed",
    "challenge",
    "clear_container",
    "decode",
    "sender_identity",
    "suci_parts",
    "well_formed",
]
