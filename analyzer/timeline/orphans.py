"""A SIP response whose request is missing shows that the capture lost a packet, which UDP does not."""

from analyzer.basics import Direction
from analyzer.timeline.model import BlindSpot, Layer, Message

_LONGEST_WAIT = 32.0
"""64 x T1: no response comes later than this after its request."""


def lost_requests(messages: list[Message]) -> list[BlindSpot]:
    """Of one UE's SIP messages."""
    seen = {_transaction(message, message.direction) for message in messages if "status" not in message.fields}
    spots = []
    for message in messages:
        asker = Direction.DOWNLINK if message.direction is Direction.UPLINK else Direction.UPLINK
        if "status" in message.fields and (transaction := _transaction(message, asker)) not in seen:
            seen.add(transaction)
            since = min(message.time, max(0.0, message.time - _LONGEST_WAIT))
            reason = f"a response to {message.fields['method']}, but not the request"
            advice = "repeat the run, capturing from before its first message and without loss"
            spots.append(BlindSpot(message.place, since, message.time, Layer.SIP, reason, advice, None, asker))
    return spots


def _transaction(message: Message, asker: Direction) -> tuple[object, ...]:
    return asker, message.fields["call_id"], message.fields["cseq"], message.fields["method"]
