"""IMS procedures, built from single messages."""

from dataclasses import dataclass

from analyzer.simulate.ims.agent import Agent
from analyzer.simulate.ims.messages import Changes, SipMessage
from analyzer.simulate.ims.registration import LIFETIME
from analyzer.simulate.options import require


class Ims(Agent):
    """A UE's IMS client and its P-CSCF. Procedures take 10 ms between their messages."""

    def register(
        self, emergency: bool = False, expires: int = LIFETIME, challenge: bool = True, headers: Changes | None = None
    ) -> float:
        """An initial registration that is granted `expires` seconds. Returns the time of the 200."""
        self._begin_registration(emergency)
        return self.refresh(emergency, expires, challenge, headers)

    def refresh(
        self, emergency: bool = False, expires: int = LIFETIME, challenge: bool = False, headers: Changes | None = None
    ) -> float:
        request = self.send("REGISTER", headers=headers, emergency=emergency)
        if challenge:
            self._script.wait()
            self.challenge(request)
            self._script.wait()
            request = self.send("REGISTER", headers=headers, emergency=emergency)
        return self._answer(request, 200, expires)

    def deregister(self, emergency: bool = False) -> float:
        return self._answer(self.send("REGISTER", emergency=emergency, expires=0), 200)

    def subscribe(self, headers: Changes | None = None) -> float:
        """SUBSCRIBE to the registration's state, 200, NOTIFY, 200."""
        request = self.send("SUBSCRIBE", headers=headers)
        self._answer(request, 200)
        self._script.wait()
        return self._answer(self.receive("NOTIFY", like=request), 200)

    def call(
        self,
        uri: str | None = None,
        *,
        by: str = "ue",
        emergency: bool | None = None,
        location: bool = False,
        headers: Changes | None = None,
    ) -> "Call":
        """INVITE, 100, 180, 200, ACK."""
        if _is_ue(by):
            invite = self.send("INVITE", uri, headers, emergency=emergency, location=location)
        else:
            invite = self.receive("INVITE", uri, headers)
        for status in (100, 180, 200):
            self._answer(invite, status)
        self._script.wait()
        (self.send if _is_ue(by) else self.receive)("ACK", like=invite)
        return Call(invite, self)

    def _answer(self, request: SipMessage, status: int, expires: int | None = None) -> float:
        self._script.wait()
        return self.respond(request, status, expires=expires).time


@dataclass
class Call:
    invite: SipMessage
    _ims: Ims

    def hang_up(self, by: str = "ue", answered: bool = True) -> float:
        """BYE and 200. Returns the time of the last of them."""
        bye = (self._ims.send if _is_ue(by) else self._ims.receive)("BYE", like=self.invite)
        return self._ims._answer(bye, 200) if answered else bye.time


def _is_ue(side: str) -> bool:
    require("side", side, ("ue", "network"))
    return side == "ue"
