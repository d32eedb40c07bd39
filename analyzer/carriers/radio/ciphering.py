"""Whether the PDCP PDUs of a UE's signalling bearers are RRC or ciphertext (TS 36.331 5.3.4, TS 38.331 5.3.4).

Ciphertext often decodes as some RRC message, so where the security mode command was not captured, nothing is believed
before the bearer has proved to be in clear.
"""

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

from analyzer.basics import Direction, Origin
from analyzer.carriers.radio import rrc
from analyzer.carriers.radio.asn1 import Undecodable
from analyzer.carriers.radio.channels import Rat, dedicated_channel
from analyzer.carriers.radio.nas_headers import has_nas_header
from analyzer.carriers.radio.rrc import RrcMessage, Step

_EXACT_RUN = 3
"""So many messages in a row that each decode with nothing left over are no accident."""


class Sdu(NamedTuple):
    direction: Direction
    data: bytes
    origin: Origin
    protected: bool
    """Its MAC-I is not zero. Ciphering covers the MAC-I too, so one of zero is not ciphered."""


class Unread(Enum):
    UNDECODABLE = auto()
    CIPHERED = auto()
    UNPROVEN = auto()


Reading = tuple[Sdu, RrcMessage | Unread]


class _State(Enum):
    UNKNOWN = auto()
    UNSECURED = auto()
    """The last PDU had no MAC-I, and no downlink has been lost since: the security mode command is yet to come."""
    EVIDENTLY_CLEAR = auto()
    NULL_ALGORITHM = auto()
    COMMANDED = auto()
    """The downlink is ciphered. The uplink is not, up to and including the UE's answer."""
    CIPHERED = auto()


class Ciphering:
    def __init__(self, rat: Rat) -> None:
        self._rat = rat
        self._state = _State.UNKNOWN
        self._held: list[Sdu] = []

    def read(self, sdu: Sdu) -> Iterator[Reading]:
        """Settles this SDU and any that waited for it, in order."""
        if self._state in (_State.COMMANDED, _State.CIPHERED):
            yield sdu, self._read_despite_ciphering(sdu)
        elif self._state in (_State.UNKNOWN, _State.UNSECURED) and sdu.protected and not self._is_awaited(sdu):
            yield from self._weigh(sdu)
        else:
            yield from self.give_up()
            if self._state is _State.UNKNOWN:
                self._state = _State.UNSECURED
            message = self._decode(sdu, strict=False)
            if message:
                self._obey(message)
            yield sdu, message or Unread.UNDECODABLE

    def downlink_lost(self) -> None:
        """What was lost may have been the security mode command."""
        if self._state in (_State.UNSECURED, _State.EVIDENTLY_CLEAR):
            self._state = _State.UNKNOWN

    def give_up(self, why: Unread = Unread.UNPROVEN) -> Iterator[Reading]:
        held, self._held = self._held, []
        return ((sdu, why) for sdu in held)

    def _is_awaited(self, sdu: Sdu) -> bool:
        """Whether it is the security mode command that comes next. Early srsLTE puts a stray octet after it."""
        message = self._decode(sdu, strict=False) if self._state is _State.UNSECURED else None
        return message is not None and message.step is Step.SECURITY_COMMAND

    def _weigh(self, sdu: Sdu) -> Iterator[Reading]:
        message = self._decode(sdu, strict=True)
        if message is None:
            self._state = _State.CIPHERED
            yield from self.give_up(Unread.CIPHERED)
            yield sdu, Unread.CIPHERED
            return
        self._held.append(sdu)
        if _holds_nas(message) or len(self._held) == _EXACT_RUN:
            self._state = _State.EVIDENTLY_CLEAR
            held, self._held = self._held, []
            for proven in held:
                yield from self.read(proven)

    def _read_despite_ciphering(self, sdu: Sdu) -> RrcMessage | Unread:
        answering = self._state is _State.COMMANDED and sdu.direction is Direction.UPLINK
        message = self._decode(sdu, strict=True) if answering or not sdu.protected else None
        if message is None:
            if answering:
                self._state = _State.CIPHERED
            return Unread.CIPHERED
        if not (_holds_nas(message) or message.step in (Step.SECURITY_COMPLETE, Step.SECURITY_FAILURE)):
            return Unread.CIPHERED
        self._obey(message)
        return message

    def _obey(self, message: RrcMessage) -> None:
        match message.step:
            case Step.SECURITY_COMMAND:
                self._state = _State.COMMANDED if message.ciphered else _State.NULL_ALGORITHM
            case Step.SECURITY_COMPLETE if self._state is _State.COMMANDED:
                self._state = _State.CIPHERED
            case Step.SECURITY_FAILURE | Step.SETUP_COMPLETE:
                self._state = _State.UNSECURED
            case Step.HANDOVER if message.ciphered:
                self._state = _State.UNKNOWN

    def _decode(self, sdu: Sdu, *, strict: bool) -> RrcMessage | None:
        try:
            return rrc.read(self._rat, dedicated_channel(sdu.direction), sdu.data, strict=strict)
        except Undecodable:
            return None


def _holds_nas(message: RrcMessage) -> bool:
    return bool(message.nas) and all(map(has_nas_header, message.nas))
