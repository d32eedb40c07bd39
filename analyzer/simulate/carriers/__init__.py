"""The ways in which NAS can show in a capture."""

from importlib import import_module
from typing import TYPE_CHECKING

from analyzer.basics import System

if TYPE_CHECKING:
    from analyzer.simulate.carriers.base import Carrier

_BOTH = (System.FIVE_GS, System.EPS)
# Module, class and systems. A module is imported on first use, since each loads scapy.
_CARRIERS = {
    "core": ("core", "Core", _BOTH),
    "bare": ("core", "Bare", _BOTH),
    "f1ap": ("f1ap", "F1ap", (System.FIVE_GS,)),
    "rls-3.1": ("rls", "Rls31", (System.FIVE_GS,)),
    "rls-3.2": ("rls", "Rls32", (System.FIVE_GS,)),
    "mac": ("mac", "MacLog", _BOTH),
    "mac-udp": ("mac", "MacOverUdp", _BOTH),
    "nas": ("modem", "NasLog", _BOTH),
    "gsmtap-v2": ("modem", "Gsmtap2", (System.EPS,)),
    "gsmtap-v3": ("modem", "Gsmtap3", _BOTH),
    "exported": ("modem", "ExportedPdus", _BOTH),
}
CARRIERS: dict[str, tuple[System, ...]] = {name: systems for name, (_, _, systems) in _CARRIERS.items()}
"""The systems that each carrier can carry."""


def carrier_class(name: str) -> "type[Carrier]":
    module, class_name, _ = _CARRIERS[name]
    found: type[Carrier] = getattr(import_module(f"{__name__}.{module}"), class_name)
    return found
