"""Narrows a timeline to the UE that a user names."""

import re
from dataclasses import replace
from ipaddress import ip_address

from analyzer.errors import UsageError, unknown
from analyzer.identities import short_form
from analyzer.timeline.model import Timeline, Ue

_TEMPORARY = ("5g-guti", "5g-s-tmsi", "guti", "s-tmsi")


def select(timeline: Timeline, ue: str) -> Timeline:
    """`ue` is a short id, an IMSI, a GUTI or TMSI, an IP address or a SIP URI. An address can name several UEs."""
    wanted = _normal(ue)
    chosen = [candidate for candidate in timeline.ues if wanted in _names(candidate)]
    if chosen:
        return replace(narrowed(timeline, chosen), whole=timeline)
    if not timeline.ues:
        raise UsageError(f"unknown UE {ue!r}: {timeline.name} shows no UE")
    raise unknown("UE", ue, [name for known in timeline.ues for name in (known.id, *known.identities)])


def narrowed(timeline: Timeline, ues: list[Ue]) -> Timeline:
    """What belongs to no known UE stays, since it could bear on these."""
    kept = {None, *(ue.id for ue in ues)}
    spots = {spot for ue in ues for group in ue.blind_spot_groups for spot in group}
    return replace(
        timeline,
        ues=ues,
        messages=[message for message in timeline.messages if message.ue in kept],
        blind_spots=[spot for spot in timeline.blind_spots if spot in spots],
    )


def _normal(text: str) -> str:
    text = text.strip().strip("<>").casefold().partition(";")[0]
    try:
        return str(ip_address(text.removeprefix("ip:").strip("[]")))
    except ValueError:
        return re.sub(r"^imsi-", "imsi:", text)


def _names(ue: Ue) -> set[str]:
    names = {ue.id}
    for identity in ue.identities:
        kind, _, value = identity.casefold().partition(":")
        names |= {f"{kind}:{value}", value}
        if kind in _TEMPORARY:
            tmsi = int(value[-8:], 16)
            short = short_form(identity)
            names |= {short, short.partition(":")[2], f"{tmsi:08x}", f"{tmsi:#010x}", f"{tmsi:#x}", str(tmsi)}
    return names
