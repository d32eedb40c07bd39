"""What the NAS stage gives."""

from dataclasses import dataclass

from analyzer.basics import Fields


@dataclass(slots=True)
class NasMessage:
    protocol: str
    """"5GMM", "5GSM", "EMM" or "ESM"."""
    name: str
    fields: Fields
    data: bytes
    """The plain message, without a security header."""


@dataclass(slots=True)
class NullCipherGuess:
    """Whether a context whose SECURITY MODE COMMAND was not captured is null-ciphered. Final at the capture's end."""

    trusted: bool = False


@dataclass(slots=True)
class NasReading:
    """One NAS PDU, read as far as it can be."""

    messages: tuple[NasMessage, ...] = ()
    """The message, then any session messages inside it."""
    problem: str | None = None
    """Why all or part of it is unreadable, as in "NAS ciphered with 128-NEA1"."""
    advice: str = ""
    mac_valid: bool | None = None
    """None where there is no MAC or no key to check it."""
    skipped: int = 0
    """Messages in this direction that the sequence number shows to be missing just before this one."""
    guess: NullCipherGuess | None = None
    """If set, `messages` holds only when the guess ends up trusted."""
    identity: str | None = None
    """The UE's IMSI as an identity, where the keys have just revealed or proven it."""
