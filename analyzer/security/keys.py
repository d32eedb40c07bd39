"""What the user's key files hold."""

from collections.abc import Sequence
from os import PathLike
from typing import NamedTuple

from analyzer.basics import System


class Secret(bytes):
    """Key bytes that do not show when printed."""

    __slots__ = ()

    def __repr__(self) -> str:
        return "<secret>"

    __str__ = __repr__


class Subscriber(NamedTuple):
    imsi: str | None
    k: Secret
    opc: Secret | None
    """None for the XOR test USIM."""


class ContextKey(NamedTuple):
    """The key material of one NAS security context: KASME or KAMF, or else the two NAS keys."""

    imsi: str | None
    system: System | None
    """None for NAS keys, which may be of either."""
    master: Secret | None = None
    integrity: Secret | None = None
    ciphering: Secret | None = None


class EspKey(NamedTuple):
    """One ESP security association, with the algorithm names of `esp_suites`."""

    spi: int | None
    """None stands for any."""
    cipher: str
    cipher_key: Secret
    integrity: str
    integrity_key: Secret


class Keys(NamedTuple):
    subscribers: tuple[Subscriber, ...] = ()
    contexts: tuple[ContextKey, ...] = ()
    home_network_keys: tuple[Secret, ...] = ()
    """Private keys that reveal a SUCI."""
    serving_networks: tuple[str, ...] = ()
    """To try besides those that the capture shows."""
    associations: tuple[EspKey, ...] = ()
    warnings: tuple[str, ...] = ()
    """About entries that cannot be used."""

    def __bool__(self) -> bool:
        return any(self)


def load_keys(paths: Sequence[str | PathLike[str]]) -> Keys:
    """Reads TOML key files, srsRAN's user_db.csv and Wireshark's esp_sa, told apart by content."""
    if not paths:
        return Keys()
    from analyzer.security.files import read_key_files

    return read_key_files(paths)
