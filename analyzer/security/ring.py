"""The keys at hand for one capture: those that the user gave, and those that the capture shows."""

from analyzer.security.diameter import eps_vectors
from analyzer.security.esp import EspOpener
from analyzer.security.keys import Keys, Secret
from analyzer.security.subscribers import Subscribers

_FAILED_DEEP_SEARCHES = 12


class KeyRing:
    def __init__(self, keys: Keys) -> None:
        self.keys = keys
        self.subscribers = Subscribers(keys.subscribers)
        self.esp = EspOpener(keys.associations, self.subscribers)
        self.has_nas_keys = bool(keys.subscribers or keys.contexts)
        self.kasme_by_rand: dict[bytes, Secret] = {}
        self.proven_networks: dict[str, None] = {}
        """Serving networks that a MAC has confirmed, oldest first."""
        self.deep_searches_left = _FAILED_DEEP_SEARCHES
        """Bounds the time that keys which fit nothing can cost."""

    @property
    def warnings(self) -> list[str]:
        return [*self.keys.warnings, *self.subscribers.warnings]

    def learn_diameter(self, data: bytes) -> None:
        """Takes KASME from the S6a answers in an SCTP message or a TCP segment. Anything else is ignored."""
        for rand, kasme in eps_vectors(data):
            self.kasme_by_rand[rand] = Secret(kasme)
            self.has_nas_keys = True

    def reveal(self, plmn: str, scheme: int, key_id: int, output: bytes) -> str | None:
        """The identity `imsi:...` behind a concealed SUCI. Its MAC picks the key, whatever `key_id` says."""
        for private_key in self.keys.home_network_keys:
            from analyzer.security.suci import reveal_msin

            if msin := reveal_msin(scheme, private_key, output):
                return f"imsi:{plmn.replace('-', '')}{msin}"
        return None
