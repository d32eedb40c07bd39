"""What a capture shows of one NAS security context without any key."""

from typing import TYPE_CHECKING, NamedTuple

from analyzer.basics import Direction, System
from analyzer.nas.messages import NasMessage, NullCipherGuess

if TYPE_CHECKING:
    from analyzer.nas.security_keys import ContextKeys

FULL_SEQUENCE = 256
SHORT_SEQUENCE = 32
"""How many values a sequence number has: the usual one, and that of the EPS SERVICE REQUEST."""

ENOUGH_BITS = 20
"""Evidence that ciphertext gives about once in a million messages."""
_BITS_BEYOND_DOUBT = 40
_LONG_MESSAGE_BYTES = 6
_NO_KEY = 7
MAPPED = 8
"""Added to the key set identifier of a mapped context, which is another than the native one of that number."""


class Counter:
    """The NAS COUNT of one direction, as far as sequence numbers show it."""

    last: int | None = None
    other: int | None = None
    """Where it stood before a jump backwards. A UE on two accesses has two counts, and they interleave."""
    known = FULL_SEQUENCE
    """`last` is right modulo this."""
    unsure = False
    """The count may have moved unseen for a good reason, so the next step shows no loss."""

    def follow(self, number: int, modulus: int) -> int:
        """Moves on to a sequence number. Gives how many were skipped, or -1 for a jump backwards."""
        last, unsure, self.unsure = self.last, self.unsure, False
        if last is None:
            self.last, self.known = number, modulus
            return 0
        span = modulus if modulus < self.known else self.known
        step = (number - last) % span
        if step > 1 and self.other is not None and (other_step := (number - self.other) % span) < step:
            last, self.other, step = self.other, last, other_step
        if step > span // 2:
            self.other, self.last, self.known = last, last - last % modulus + number, modulus
            return -1
        last += step
        if modulus > span:
            last, self.known = last - last % modulus + number, modulus
        self.last = last
        return step - 1 if step and not unsure else 0


class SeenChallenge(NamedTuple):
    request: NasMessage
    frame: int


class Protection(NamedTuple):
    """The security header of one message."""

    direction: Direction
    sequence: int
    modulus: int
    mac: bytes
    covered: bytes
    """What the MAC is computed over."""


class Clues:
    """What the UE's messages have shown of the inputs to its keys."""

    plmn: str | None = None
    imsi: str | None = None
    guti: str | None = None


def evidence_bits(system: System, plain: bytes) -> int:
    """How unlikely random octets are to be as well-formed as this message, as a negative power of two."""
    if system is System.FIVE_GS or len(plain) >= _LONG_MESSAGE_BYTES:
        return ENOUGH_BITS
    return 13 if plain[0] == 0x07 else 10


class NullEvidence:
    """Weighs whether messages marked as ciphered are in clear."""

    def __init__(self, follows_ciphertext: bool = False) -> None:
        self.guess = NullCipherGuess()
        self.follows_ciphertext = follows_ciphertext
        self._bits = 0
        self._counted: set[tuple[int, bytes]] = set()

    def support(self, bits: int, sequence: int, plain: bytes) -> None:
        # A copy with the same sequence number would have the same ciphertext, and proves nothing new.
        if self._bits < _BITS_BEYOND_DOUBT and (sequence, plain) not in self._counted:
            self._counted.add((sequence, plain))
            self._bits += bits
            self.guess.trusted = self._bits >= (_BITS_BEYOND_DOUBT if self.follows_ciphertext else ENOUGH_BITS)

    def refute(self) -> "NullEvidence":
        """Ends the guess at a ciphertext, and gives the one for what follows.

        Only a run that is beyond doubt stands next to ciphertext: there the context changed unseen.
        """
        self.guess.trusted = self._bits >= _BITS_BEYOND_DOUBT
        return NullEvidence(follows_ciphertext=True)


class Context:
    ciphering: int | None = None
    integrity: int | None = None
    """The algorithms; None until a SECURITY MODE COMMAND or the keys show them."""
    challenge: SeenChallenge | None = None
    evidence: NullEvidence | None = None
    keys: "ContextKeys | None" = None

    def __init__(self, ksi: int | None) -> None:
        self.ksi = ksi
        self.counters = {Direction.UPLINK: Counter(), Direction.DOWNLINK: Counter()}

    def hand_over(self, older: "Context") -> bool:
        """Lets an earlier sight of this context go on from here, unless that would lose or contradict knowledge."""
        has_shown_ciphertext = self.evidence is not None and self.evidence.follows_ciphertext
        if self.ciphering is not None or self.challenge or (has_shown_ciphertext and not older.ciphering):
            return False
        for direction, counter in self.counters.items():
            if counter.last is not None:
                older.counters[direction].follow(counter.last % counter.known, counter.known)
        if self.evidence:
            older.evidence = self.evidence
            if older.ciphering is not None:
                self.evidence.guess.trusted = older.ciphering == 0
        return True


class Contexts:
    """A UE's security contexts in one system, and which of them is in use."""

    previous: Context | None = None
    """The one in use before the last change, which late messages may still have."""
    commanded: Context | None = None
    """Named by a SECURITY MODE COMMAND that the UE has not answered yet."""
    partial: Context | None = None
    """Made by authentication, and waiting for its SECURITY MODE COMMAND."""

    def __init__(self) -> None:
        self.current = Context(None)
        self._by_ksi: dict[int | None, Context] = {}

    def _use(self, context: Context) -> None:
        self.current = self._by_ksi[context.ksi] = context
        if context is self.partial:
            self.partial = None

    def switch(self, context: Context) -> None:
        """A MAC has shown that `context` is in use. The one that seemed to be may yet return."""
        self.previous = self.current
        self._use(context)

    def select(self, ksi: int) -> None:
        """The UE names the context that protects its message."""
        if ksi == self.current.ksi or ksi % MAPPED == _NO_KEY:
            return
        if self.partial and self.partial.ksi == ksi:
            self._use(self.partial)
        elif self.current.ksi is None:
            self.current.ksi = ksi
            self._use(self.current)
        else:
            self._use(self._by_ksi.get(ksi) or Context(ksi))

    def authenticate(self, request: NasMessage, frame: int) -> None:
        self.commanded, self.partial = None, Context(ksi_of(request))
        self.partial.challenge = SeenChallenge(request, frame)

    def command(self, command: NasMessage, sequence: int | None) -> None:
        """A SECURITY MODE COMMAND takes a new context into use, or changes the algorithms of one."""
        ksi = ksi_of(command)
        known, context = self._by_ksi.get(ksi), self.partial
        if context is None or (known and context.ksi != ksi):
            context = Context(ksi)
            if known:
                context.challenge = known.challenge
                if sequence or known.counters[Direction.DOWNLINK].last == 0:
                    context.counters = known.counters
        if sequence == 0 and self.current.counters[Direction.UPLINK].last is None:
            # No message of an older context can cross the command, so the UE must begin at 0.
            context.counters[Direction.UPLINK].last = -1
        context.ksi, context.keys = ksi, None
        context.ciphering, context.integrity = int(command.fields["ciphering"]), int(command.fields["integrity"])
        if self.commanded is not self.current:
            self.previous = self.current
        self.commanded = context
        self._use(context)

    def complete_command(self, sequence: int) -> None:
        """The UE marks a message as the first of a new context."""
        if self.commanded:
            self._use(self.commanded)
        # Some UEs keep the mark on later messages, so it alone shows no missing command.
        elif self.partial or (sequence == 0 and self.current.counters[Direction.UPLINK].last):
            self.change_unseen()
        self.commanded = self.previous = None

    def reject_command(self) -> None:
        if self.previous and self.current is self.commanded:
            self._use(self.previous)
        self.commanded = self.previous = None

    def change_unseen(self) -> None:
        """A SECURITY MODE COMMAND is missing from the capture."""
        self._use(self.partial or Context(None))
        self.commanded = None

    def inherit(self, older: "Contexts") -> None:
        for ksi, theirs in (*older._by_ksi.items(), (None, older.current)):
            mine = self.current if ksi == self.current.ksi else self._by_ksi.get(ksi)
            if mine is None:
                self._by_ksi[ksi] = theirs
            elif mine.hand_over(theirs):
                self._by_ksi[theirs.ksi] = theirs
                if mine is self.current:
                    self.current = theirs
        self.partial = self.partial or older.partial


def ksi_of(message: NasMessage) -> int:
    return int(message.fields.get("ksi", _NO_KEY)) + (0 if message.fields.get("native_context", True) else MAPPED)
