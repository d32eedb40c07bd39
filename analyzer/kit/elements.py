"""The IEs that have no field of their own."""

from typing import Any

from analyzer.basics import System
from analyzer.timeline.model import Layer, Message


def information_elements(message: Message) -> Any:
    """A NAS message as pycrate decodes it, to be indexed by IE name. The first call takes about a second."""
    if message.layer is not Layer.NAS:
        raise TypeError(f"{message.name} is no NAS message")
    from analyzer.nas.tree import pycrate_message

    system = System.FIVE_GS if message.protocol.startswith("5G") else System.EPS
    return pycrate_message(system, message.data, message.direction)
