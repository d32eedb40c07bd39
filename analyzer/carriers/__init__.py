"""Payloads to NAS PDUs and connection events. `ran_core` reads NGAP and S1AP, and `radio` what lies nearer the UE."""

from analyzer.carriers.routing import Carriers

__all__ = ["Carriers"]
