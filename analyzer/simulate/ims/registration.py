"""One IMS registration, ordinary or emergency: its identities, challenges and REGISTER headers."""

from base64 import b64encode
from dataclasses import dataclass
from hashlib import md5

from analyzer.simulate.ims.agreement import Associations, Offer
from analyzer.simulate.ims.messages import Changes, changed
from analyzer.simulate.nas.identities import MCC, MNC
from analyzer.simulate.script import Tunnel
from analyzer.simulate.subscriber import Subscriber

DOMAIN = f"ims.mnc{MNC:0>3}.mcc{MCC}.3gppnetwork.org"
PCSCF = "10.20.0.1"
PLAIN_PORT = 5060
LIFETIME = 600_000
SERVICE_ROUTE = f"<sip:orig@scscf.{DOMAIN};lr>"
_PCSCF_SERVER_PORT = 5064
_MMTEL = '+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel"'
_UNQUOTED = ("algorithm", "qop", "nc")


@dataclass
class Challenge:
    nonce: str
    res: bytes
    fault: str | None
    associations: Associations
    auts: bytes
    uses: int = 0


class Registration:
    def __init__(self, subscriber: Subscriber, emergency: bool, identity: str, address: str, tunnel: Tunnel | None):
        self.emergency = emergency
        self.identity = identity
        """The public identity that is registered."""
        self.address = address
        self.tunnel = tunnel
        self.registered = False
        self.associations: Associations | None = None
        """Those of the last REGISTER that was accepted."""
        self._subscriber = subscriber
        self._server_port = 6200 if emergency else 6100
        self._offer = self._fresh_offer(self._server_port)
        self._pending: Challenge | None = None
        self._accepted: Challenge | None = None

    def contact(self, associations: Associations | None, registering: bool = False) -> str:
        imei = self._subscriber.imei
        sos = ";sos" if registering and self.emergency else ""
        texts = ";+g.3gpp.smsip" if registering and not self.emergency else ""
        instance = f'+sip.instance="<urn:gsma:imei:{imei[:8]}-{imei[8:14]}-0>"'
        return f"<sip:{self._subscriber.imsi}@{self.sent_by(associations)}{sos}>;{instance};{_MMTEL}{texts}"

    def sent_by(self, associations: Associations | None) -> str:
        return f"{self.address}:{associations.ue.port_s if associations else PLAIN_PORT}"

    def next_associations(self, protected: bool | None) -> Associations | None:
        """Those that the next REGISTER goes over. Only a faulty UE takes up those of a bad challenge."""
        if protected is False:
            return None
        if self._pending and (protected or not self._pending.fault):
            return self._pending.associations
        return self.associations

    def security_headers(
        self, associations: Associations | None, security_client: Changes | None, authorization: Changes | None
    ) -> dict[str, str]:
        """For the next REGISTER, which answers the pending challenge if there is one."""
        answered, self._pending = self._pending, None
        if answered and not answered.fault:
            self._accepted = answered
        else:
            self._offer = self._fresh_offer(self._server_port)
        parameters = changed(self._credentials(answered or (self._accepted if associations else None)), authorization)
        pairs = (f"{name}={value}" if name in _UNQUOTED else f'{name}="{value}"' for name, value in parameters.items())
        return {"Security-Client": self._offer.header(security_client), "Authorization": "Digest " + ", ".join(pairs)}

    def challenge(self, security_client: str, fault: str | None) -> dict[str, str]:
        """The headers of a 401."""
        rand, vector = self._subscriber.challenge(fault)
        self._offer = self._offer.as_sent(security_client)
        associations = Associations(self._offer, self._fresh_offer(_PCSCF_SERVER_PORT), (vector.ck, vector.ik))
        nonce = b64encode(rand + vector.autn).decode()
        self._pending = Challenge(nonce, vector.res, fault, associations, self._subscriber.auts())
        return {
            "WWW-Authenticate": f'Digest realm="{DOMAIN}", nonce="{nonce}", algorithm=AKAv1-MD5, qop="auth"',
            "Security-Server": associations.security_server,
        }

    def accept(self, associations: Associations | None, expires: int) -> None:
        self.registered = expires > 0
        self.associations = associations if self.registered else None

    def _fresh_offer(self, server_port: int) -> Offer:
        spi = self._subscriber.random.randrange(0x1000, 0x7FFF_FFFF)
        return Offer(spi, spi + 1, self._subscriber.new_port(), server_port)

    def _credentials(self, challenge: Challenge | None) -> Changes:
        username, uri = f"{self._subscriber.imsi}@{DOMAIN}", f"sip:{DOMAIN}"
        basic = {"username": username, "realm": DOMAIN, "uri": uri, "nonce": "", "response": ""}
        if challenge is None:
            return basic
        basic |= {"nonce": challenge.nonce, "algorithm": "AKAv1-MD5"}
        if challenge.fault == "mac":
            return basic
        challenge.uses += 1
        count, cnonce = f"{challenge.uses:08x}", self._subscriber.token()
        # RFC 3310: RES is the password, and a request to resynchronise has an empty one.
        secret = _digest(f"{username}:{DOMAIN}:".encode() + (b"" if challenge.fault else challenge.res))
        request = _digest(f"REGISTER:{uri}".encode())
        response = _digest(f"{secret}:{challenge.nonce}:{count}:{cnonce}:auth:{request}".encode())
        auts = b64encode(challenge.auts).decode() if challenge.fault else None
        return {**basic, "response": response, "qop": "auth", "nc": count, "cnonce": cnonce, "auts": auts}


def _digest(data: bytes) -> str:
    return md5(data, usedforsecurity=False).hexdigest()
