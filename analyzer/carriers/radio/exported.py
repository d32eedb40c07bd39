"""The Wireshark dissectors whose exported PDUs are RRC."""

from functools import lru_cache

from analyzer.carriers.radio.channels import Channel, Rat

_CHANNELS = {channel.value.lower().replace("_", "."): channel for channel in Channel}


@lru_cache(maxsize=256)
def dotted(dissector: str) -> str:
    """Wireshark has spelt the same name with dots, hyphens and underscores."""
    return dissector.lower().replace("-", ".").replace("_", ".")


def rrc_channel(name: str) -> tuple[Rat, Channel] | None:
    """The channel of a dotted dissector name."""
    technology, _, rest = name.partition(".rrc.")
    if technology == "nr":
        rat = Rat.NR
    elif technology == "lte":
        rat, rest = (Rat.NB_IOT, rest.removesuffix(".nb")) if rest.endswith(".nb") else (Rat.LTE, rest)
    else:
        return None
    channel = _CHANNELS.get(rest)
    if channel is None or (channel is Channel.UL_CCCH1 and rat is not Rat.NR):
        return None
    return rat, channel
