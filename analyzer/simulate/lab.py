"""The lab: a clock, its UEs, and the writing of what they did."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from os import PathLike
from pathlib import Path

from analyzer.errors import UsageError
from analyzer.simulate.ims.client import Ims
from analyzer.simulate.options import Options, number, require
from analyzer.simulate.script import Mark, Script, Signal, UserPlane
from analyzer.simulate.subscriber import Subscriber, key_file
from analyzer.simulate.ue import Ue
from analyzer.simulate.ue_5g import Ue5g
from analyzer.simulate.ue_lte import UeLte

_NEW_YEAR_2024 = 1_704_067_200


class Lab:
    """A scripted network. Calls on it and on its UEs record what happens, and `write` turns that into a capture."""

    def __init__(self, seed: int = 0) -> None:
        if find_spec("scapy") is None:
            raise UsageError("the simulator needs scapy: pip install 'pcapverdict[simulate]'")
        self._script = Script(seed)
        self._subscribers: list[Subscriber] = []

    def ue_5g(
        self, imsi: str | None = None, *, usim: str = "milenage", authentication: str = "5g-aka", suci: str = "null"
    ) -> Ue:
        require("authentication method", authentication, ("5g-aka", "eap-aka-prime"))
        return Ue5g(self._script, self._subscribe(imsi, usim, suci), eap=authentication == "eap-aka-prime")

    def ue_lte(self, imsi: str | None = None, *, usim: str = "milenage") -> Ue:
        return UeLte(self._script, self._subscribe(imsi, usim))

    def ims_client(self, transport: str = "udp", *, imsi: str | None = None, usim: str = "milenage") -> Ims:
        """A UE of which only the SIP is captured."""
        return Ims(self._script, self._subscribe(imsi, usim), transport)

    @property
    def now(self) -> float:
        """Seconds since the capture's first packet."""
        return self._script.now

    def wait(self, seconds: float) -> None:
        self._script.wait(seconds)

    def wait_until(self, time: float) -> None:
        self._script.wait(time - self.now)

    def mark(self, name: str) -> float:
        """Note an event that no packet shows. A pcapng file has it as a packet comment."""
        return self._script.add(Mark(name))

    def user_plane(self, packets: int) -> None:
        """GTP-U packets without signalling, half UDP and half TCP."""
        self._script.add(UserPlane(number("packets", packets, 10**7)))

    @contextmanager
    def lost(self) -> Iterator[None]:
        """What is sent meanwhile counts in all sequence numbers, but is missing from the capture."""
        before, self._script.losing = self._script.losing, True
        try:
            yield
        finally:
            self._script.losing = before

    def start_capture(self) -> None:
        """Leave out everything so far, as if the capture started only now, and set the clock to zero."""
        for entry in self._script.entries:
            entry.captured = False
        self._script.now = 0.0

    @property
    def signalling(self) -> list[Signal]:
        """The messages that the capture will show, as `write(drop=...)` counts them."""
        return [entry.signal for entry in self._script.shown() if entry.signal]

    def write(
        self,
        path: str | PathLike[str],
        carrier: str = "core",
        *,
        ciphering: int = 0,
        integrity: int = 2,
        esp: str = "null",
        esp_integrity: str = "hmac-sha-1-96",
        duplicate: bool = False,
        fragment: int | None = None,
        segment: int | None = None,
        start: float = _NEW_YEAR_2024,
        until: float | None = None,
        drop: int | None = None,
    ) -> Path:
        """Write the capture, in the format that the suffix names. The same lab can be written again in other ways."""
        from analyzer.simulate import recording
        from analyzer.simulate.wire import files

        target = files.Target(Path(path))
        options = Options(ciphering, integrity, esp, esp_integrity, fragment, segment)
        options.check()
        frames = recording.record(self._script.take(until, drop), carrier, options)
        target.write(recording.duplicated(frames) if duplicate else frames, start)
        return target.path

    def write_keys(self, path: str | PathLike[str]) -> Path:
        """Write the key file that `--keys` takes."""
        Path(path).write_text(key_file(self._subscribers), encoding="ascii")
        return Path(path)

    def _subscribe(self, imsi: str | None, usim: str, suci: str = "null") -> Subscriber:
        self._subscribers.append(Subscriber(self._script.seed, len(self._subscribers), imsi, usim, suci))
        return self._subscribers[-1]
