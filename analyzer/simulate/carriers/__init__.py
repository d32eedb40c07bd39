"""The ways in which NAS can show in a capture."""

from importlib import import_module
from typing import TYPE_CHECKING

from analyzer.basics import System

if TYPE_CHECKING:
    from analyzer.simulate.carriers.base import Carrier

_BOTH = (System.FIVE_GS, System.EPS)
# Module, class and systems. A module is imported on first use, since each loads large ASN.1 definitions or scapy.
_CARRIERS = {
    "core": ("core", "Core", _BOTH),
    "bare": ("core", "Bare", _BOTH),
}
CARRIERS: dict[str, tuple[System, ...]] = {name: systems for name, (_, _, systems) in _CARRIERS.items()}
"""The systems that each carrier can carry."""


def carrier_class(name: str) -> "type[Carrier]":
    module, class_name, _ = _CARRIERS[name]
    found: type[Carrier] = getattr(import_module(f"{__name__}.{module}"), class_name)
    return found
