"""The security agreement of TS 33.203: SPIs and ports, and the headers that offer them."""

import re
from typing import NamedTuple

from analyzer.simulate.ims.messages import Changes, changed
from analyzer.simulate.script import ALGORITHM_SLOTS, Endpoint


class Offer(NamedTuple):
    """One side's protected client and server ports, each with the SPI that leads to it."""

    spi_c: int
    spi_s: int
    port_c: int
    port_s: int

    def header(self, changes: Changes | None = None, preferences: tuple[str, str] = ("", "")) -> str:
        defaults: Changes = {"prot": "esp", "mod": "trans", **dict(zip(_PARAMETERS, self, strict=True))}
        parameters = "".join(f";{name}={value}" for name, value in changed(defaults, changes).items())
        return ", ".join(
            f"ipsec-3gpp;{preference}{slot}{parameters}"
            for slot, preference in zip(ALGORITHM_SLOTS, preferences, strict=True)
        )

    def as_sent(self, header: str) -> "Offer":
        """With what a header, perhaps changed by the script, really says."""
        found = (re.search(rf"{name}=(\d+)", header) for name in _PARAMETERS)
        return Offer(*(int(match[1]) if match else usual for match, usual in zip(found, self, strict=True)))

    def client(self, address: str) -> Endpoint:
        return Endpoint(address, self.port_c, self.spi_c)

    def server(self, address: str) -> Endpoint:
        return Endpoint(address, self.port_s, self.spi_s)


_PARAMETERS = tuple(name.replace("_", "-") for name in Offer._fields)


class Associations(NamedTuple):
    """The two pairs of security associations that one challenge sets up."""

    ue: Offer
    network: Offer
    keys: tuple[bytes, bytes]

    @property
    def security_server(self) -> str:
        return self.network.header(preferences=("q=0.9;", "q=0.7;"))
