"""What goes wrong in decoding a plain NAS message."""

from analyzer.nas.messages import NasMessage


class Malformed(Exception):
    """The bytes are no NAS message, or a session message inside them is none."""

    def __init__(self, reason: str, readable: tuple[NasMessage, ...] = ()) -> None:
        super().__init__(reason)
        self.reason = reason
        self.readable = readable
        """The outer message and its sound session messages, where only an inner one is at fault."""
