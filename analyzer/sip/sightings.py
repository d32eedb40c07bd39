"""A message as it was seen on one hop."""

from analyzer.sip.message import SipMessage
from analyzer.transport.payloads import SipText


class Sighting:
    """The client is the end that sent the transaction's request, and the server the end that answers it."""

    __slots__ = ("branch", "client", "first_hop", "from_tag", "message", "server", "text", "to_tag", "transaction")

    def __init__(self, text: SipText, message: SipMessage) -> None:
        self.text = text
        self.message = message
        ends = (text.source, text.destination)
        self.client, self.server = ends if message.method else ends[::-1]
        self.first_hop = sum(via.value[:3].upper() == "SIP" for via in message.items("via")) <= 1
        self.branch = message.item("via").params.get("branch", "")
        self.from_tag = message.item("from").params.get("tag", "")
        self.to_tag = message.item("to").params.get("tag", "")
        self.transaction = (message.call_id, message.cseq, message.cseq_method, self.from_tag, self.branch)

    @property
    def time(self) -> float:
        return self.text.origin.place.time

    @property
    def is_initial_request(self) -> bool:
        return self.message.method is not None and not self.to_tag
