"""What a capture holds, in words."""

from collections import Counter

from analyzer.timeline.model import Timeline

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
