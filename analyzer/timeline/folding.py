"""Makes one timeline of a UE that was seen on several interfaces."""

from analyzer.timeline.copies import Copy, agree, pair
from analyzer.timeline.model import BlindSpot, Layer, Message
from analyzer.timeline.rows import Rows


def fold(rows: Rows, copies: list[Copy], on_radio: list[tuple[int, BlindSpot]], on_core: set[int]) -> None:
    """`on_radio` has the blind spots of radio connections, and `on_core` the connections on NGAP or S1AP."""
    folded: set[Message | BlindSpot | None] = set()
    same_connection: dict[int, int] = {}
    for group in pair(copies):
        kept = next((copy for copy in group if copy.message is not None), group[0])
        folded.update(copy.message or copy.spot for copy in group if copy is not kept)
        numbers = [copy.message.connection for copy in group if copy.message and copy.message.connection]
        for number in numbers:
            same_connection[number] = same_connection.get(min(numbers), min(numbers))
        if kept.message is not None:
            for copy in group:
                if copy.message is not None and not agree(kept.message, copy.message):
                    rows.blind_spots.append(_disagreement(copy.message))
                if copy is not kept:
                    _complete(kept.message, copy)

    # What the air hides of a connection is no blind spot where its NGAP or S1AP is captured too.
    on_core = {same_connection.get(number, number) for number in on_core}
    folded.update(spot for number, spot in on_radio if same_connection.get(number, number) in on_core)
    rows.messages = [message for message in rows.messages if message not in folded]
    rows.blind_spots = [spot for spot in rows.blind_spots if spot not in folded]
    for message in rows.messages:
        if message.connection is not None:
            message.connection = same_connection.get(message.connection, message.connection)


def _disagreement(message: Message) -> BlindSpot:
    reason, advice = f"the log's two records of {message.name} differ", "look at the frames in Wireshark"
    return BlindSpot(message.place, message.time, message.time, Layer.NAS, reason, advice, direction=message.direction)


def _complete(kept: Message, copy: Copy) -> None:
    """Gives the first readable copy what only another knows."""
    kept.copies += (copy.pdu.origin,)
    if not copy.way_is_guessed:
        kept.direction = copy.pdu.direction
    other = copy.message
    if other is None:
        kept.protected = True
        return
    kept.fields = other.fields | kept.fields
    kept.connection = kept.connection or other.connection
    kept.container = kept.container or other.container
    kept.plmn = kept.plmn or other.plmn
    kept.opens_connection |= other.opens_connection
    if kept.protected is None:
        kept.protected = other.protected
    if kept.mac_valid is None:
        kept.mac_valid = other.mac_valid
