"""One subscription: its identities and keys, all drawn from the lab's seed."""

import re
from collections.abc import Iterable
from functools import cached_property
from itertools import count
from random import Random

from analyzer.errors import UsageError
from analyzer.security.usim import Milenage, Vector, XorUsim
from analyzer.simulate.nas.identities import MCC, MNC, suci
from analyzer.simulate.options import look_up, require

_SUCI_SCHEMES = {"null": 0, "profile-a": 1, "profile-b": 2}
_AMF = b"\x80\x00"
_SQN_STEP = 32


class Subscriber:
    def __init__(self, seed: int, index: int, imsi: str | None, usim: str, suci_scheme: str) -> None:
        require("USIM algorithm", usim, ("milenage", "xor"))
        if imsi is not None and not re.fullmatch(r"[0-9]{6,15}", str(imsi)):
            raise UsageError(f"an IMSI is text of 6 to 15 digits, not {imsi!r}")
        self.index = index
        self.imsi = str(imsi or f"{MCC}{MNC}{index + 1:010}")
        self.imei = f"35000000{index + 1:06}0"
        # Each has its own generator, so that one more UE in a script changes nothing about the others.
        self.random = Random(f"{seed} {index}")
        self.k = self.random.randbytes(16)
        self.opc = self.random.randbytes(16) if usim == "milenage" else None
        self._scheme = look_up("SUCI scheme", suci_scheme, _SUCI_SCHEMES)
        self.home_network_key = Random(f"{seed} home {self._scheme}").randbytes(32) if self._scheme else None
        self._challenges = count(1)
        self._tmsis = count(1)
        self._ports = count()

    def challenge(self, fault: str | None = None) -> tuple[bytes, Vector]:
        """A RAND and what follows from it. The fault "sqn" is a sequence number that is too old."""
        rand = self.random.randbytes(16)
        vector = self._usim.challenge(rand, 0 if fault == "sqn" else next(self._challenges) * _SQN_STEP, _AMF)
        if fault == "mac":
            vector = vector._replace(autn=vector.autn[:8] + bytes(octet ^ 0x55 for octet in vector.autn[8:]))
        return rand, vector

    def auts(self) -> bytes:
        """It has the right length, but no network could verify it."""
        return self.random.randbytes(14)

    def suci(self) -> str:
        if self.home_network_key is None:
            return f"imsi:{self.imsi}"
        from analyzer.simulate.nas.concealment import conceal

        output = conceal(self._scheme, self.home_network_key, self.random.randbytes(32), self.imsi[5:])
        return "suci:" + suci(self.imsi, self._scheme, key_id=self._scheme, output=output).hex()

    def new_tmsi(self) -> int:
        return 0xC000_0000 | (self.index % 0x4000) << 16 | next(self._tmsis) % 0x1_0000

    def new_port(self) -> int:
        return 41_000 + next(self._ports) % 3000

    def token(self) -> str:
        return self.random.randbytes(5).hex()

    @cached_property
    def _usim(self) -> Milenage | XorUsim:
        return Milenage(self.k, self.opc) if self.opc else XorUsim(self.k)


def key_file(subscribers: Iterable[Subscriber]) -> str:
    entries = []
    for subscriber in subscribers:
        algorithm = f'opc = "{subscriber.opc.hex()}"' if subscriber.opc else 'algorithm = "xor"'
        entries.append(f'[[subscriber]]\nimsi = "{subscriber.imsi}"\nk = "{subscriber.k.hex()}"\n{algorithm}\n')
        if subscriber.home_network_key:
            entries.append(f'[[home_network]]\nprivate_key = "{subscriber.home_network_key.hex()}"\n')
    return "\n".join(dict.fromkeys(entries))
