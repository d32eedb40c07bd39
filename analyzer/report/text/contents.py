"""What a capture holds, in words and counts."""

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache

from analyzer.basics import Place
from analyzer.timeline.model import BlindSpot, Message, Timeline, Ue

_KINDS_IN_SUMMARY = 4


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def summary(timeline: Timeline) -> str:
    """One line: the UEs and their messages or, with no NAS or SIP, the packets that it has instead."""
    protocols = Counter(message.protocol for message in timeline.messages if message.kind is None)
    sip = protocols["SIP"]
    nas = protocols.total() - sip
    amounts = {
        "UE": len(timeline.ues),
        "NAS message": nas,
        "SIP message": sip,
        "blind spot": len(timeline.blind_spots),
    }
    parts = [counted(number, noun) for noun, number in amounts.items() if number]
    packets = counted(sum(file.packets for file in timeline.facts.files), "packet")
    if protocols:
        return f"{', '.join(parts)} in {packets}"
    kinds = [f"{kind}: {number:,}" for kind, number in timeline.contents.most_common() if number]
    if kinds:
        rest = ", ..." if len(kinds) > _KINDS_IN_SUMMARY else ""
        packets += f" ({', '.join(kinds[:_KINDS_IN_SUMMARY])}{rest})"
    lack = "no readable NAS or SIP" if timeline.blind_spots else "no NAS or SIP"
    return "; ".join([f"{lack} in {packets}", *parts])


def blind_spots_by_reason(timeline: Timeline) -> list[list[BlindSpot]]:
    """The largest group first."""
    groups: dict[tuple[str, str], list[BlindSpot]] = {}
    for spot in timeline.blind_spots:
        groups.setdefault((spot.reason, spot.advice), []).append(spot)
    return sorted(groups.values(), key=len, reverse=True)


def main_obstacle(timeline: Timeline) -> str:
    groups = blind_spots_by_reason(timeline)
    return "; ".join(filter(None, (groups[0][0].reason, groups[0][0].advice))) if groups else ""


def blind_spot_count(ue: Ue) -> int:
    return sum(map(len, ue.blind_spot_groups))


def message_counts(messages: Iterable[Message]) -> Counter[str]:
    return Counter(message.protocol for message in messages)


def start_time(timeline: Timeline) -> str | None:
    """The first packet's time in UTC, or None if there is no packet or its time is no date."""
    from datetime import UTC, datetime, timedelta

    if not any(file.packets for file in timeline.facts.files):
        return None
    try:
        start = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(microseconds=timeline.facts.epoch_ns // 1000)
    except OverflowError:
        return None
    return start.isoformat(timespec="microseconds")


def some_of(items: Sequence[str], limit: int) -> str:
    more = f" and {len(items) - limit:,} more" if len(items) > limit else ""
    return ", ".join(items[:limit]) + more


def frames_text(places: Sequence[Place], file_names: Sequence[str], limit: int = 8) -> str:
    """As in "32, 37" or, where files are merged, "n2.pcap #32, #37, gm.pcap #5"."""
    if len(file_names) == 1:
        return some_of([str(place.frame) for place in places], limit)
    short_names = _short_names(tuple(file_names))
    items = [
        f"#{place.frame}" if before and before.file == place.file else f"{short_names[place.file]} #{place.frame}"
        for before, place in zip((None, *places), places, strict=False)
    ]
    return some_of(items, limit)


@lru_cache(maxsize=1)
def _short_names(file_names: tuple[str, ...]) -> Sequence[str]:
    base_names = [os.path.basename(name) for name in file_names]
    return base_names if len(set(base_names)) == len(base_names) else file_names


def known_as(identities: Sequence[str]) -> str:
    """The one identity that a person would know a UE by."""
    for kind in ("imsi:", "sip:", "tel:", "imei", ""):
        for identity in identities:
            if identity.startswith(kind):
                return identity
    return ""
