"""NAS and connection events from the radio and UE side: RRC, MAC, F1AP, UERANSIM's RLS and modem logs."""

from analyzer.carriers.radio.f1ap_pdu import is_f1ap
from analyzer.carriers.radio.reader import Radio

__all__ = ["Radio", "is_f1ap"]
