"""Picks the subscriber whose key made a challenge."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from analyzer.security.keys import Subscriber

if TYPE_CHECKING:
    from analyzer.security.usim import Usim, Vector

_FRAMES_LISTED = 5


def no_key_fits(frame: int | None) -> str:
    return "no key fits the challenge" + ("" if frame is None else f" in frame {frame}")


class Card:
    """One key, with the IMSIs of all the entries that share it."""

    def __init__(self, subscriber: Subscriber) -> None:
        from analyzer.security.usim import Milenage, XorUsim

        self.usim: Usim = XorUsim(subscriber.k) if subscriber.opc is None else Milenage(subscriber.k, subscriber.opc)
        self.imsis: list[str] = []


class Subscribers:
    def __init__(self, subscribers: Iterable[Subscriber]) -> None:
        cards: dict[tuple[bytes, bytes | None], Card] = {}
        self._by_imsi: dict[str | None, Card] = {}
        for subscriber in subscribers:
            secrets = subscriber.k, subscriber.opc
            if secrets not in cards:
                cards[secrets] = Card(subscriber)
            if subscriber.imsi:
                cards[secrets].imsis.append(subscriber.imsi)
                self._by_imsi[subscriber.imsi] = cards[secrets]
        self._cards = list(cards.values())
        self._fits: dict[int | None, bool] = {}

    def __bool__(self) -> bool:
        return bool(self._cards)

    def answers(self, rand: bytes, autn: bytes, imsi: str | None = None) -> Iterator[tuple[Card, "Vector"]]:
        """Each card that accepts the AUTN, the one listed for `imsi` first."""
        listed = self._by_imsi.get(imsi)
        if listed and (vector := listed.usim.answer(rand, autn)):
            yield listed, vector
        for card in self._cards:
            if card is not listed and (vector := card.usim.answer(rand, autn)):
                yield card, vector

    def note(self, frame: int | None, *, fits: bool) -> None:
        """Records whether a key has opened what followed the challenge in this frame. Once is enough."""
        self._fits[frame] = fits or self._fits.get(frame, False)

    @property
    def warnings(self) -> list[str]:
        frames = [frame for frame, fits in self._fits.items() if not fits]
        warnings = [no_key_fits(frame) for frame in frames[:_FRAMES_LISTED]]
        if len(frames) > _FRAMES_LISTED:
            warnings[-1] += f", nor {len(frames) - _FRAMES_LISTED} more"
        return warnings
