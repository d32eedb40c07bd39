"""The lifetime that a REGISTER asks for, and the one that its 2xx grants (RFC 3261 10.2 and 10.3)."""

from analyzer.sip.emergency import is_emergency_contact
from analyzer.sip.message import SipMessage
from analyzer.sip.syntax import HeaderItem, number, parse_uri


def requested_expiry(register: SipMessage) -> int | None:
    contact = _own_contact(register)
    return None if contact is None else _expiry(contact, register)


def granted_expiry(response: SipMessage, register: SipMessage | None, ue_address: str) -> int | None:
    """What a 2xx grants to the contact that this REGISTER was about, among all the bindings that it lists."""
    listed = response.items("contact")
    if register is None:
        bindings = bindings_at(response, ue_address)
    elif (contact := _own_contact(register)) is None:
        return None  # a query, which changes no binding
    elif requested_expiry(register) == 0:
        return 0  # what is still listed is someone else's
    else:
        bindings = _best_matches(contact, listed) or _rewritten(contact, listed)

    if not bindings and not any("expires" in binding.params for binding in listed):
        return number(response.header("expires"))
    expiries = {_expiry(binding, response) for binding in bindings}
    return expiries.pop() if len(expiries) == 1 else None


def bindings_at(response: SipMessage, address: str) -> list[HeaderItem]:
    return [binding for binding in response.items("contact") if parse_uri(binding.value).host == address]


def _own_contact(register: SipMessage) -> HeaderItem | None:
    """A REGISTER may remove an old contact as it adds the new one. An emergency contact outranks the others."""
    return max(
        register.items("contact"),
        key=lambda contact: (is_emergency_contact(contact), _expiry(contact, register) != 0),
        default=None,
    )


def _expiry(contact: HeaderItem, message: SipMessage) -> int | None:
    return number(contact.params.get("expires", message.header("expires")))


def _best_matches(contact: HeaderItem, listed: list[HeaderItem]) -> list[HeaderItem]:
    """The bindings of the same kind, emergency or ordinary, that are most like the contact."""
    emergency = is_emergency_contact(contact)
    ranked = [
        (_likeness(contact, binding), binding)
        for binding in listed
        if is_emergency_contact(binding) == emergency
        and not _other_device(contact, binding)
        and (_same_place(contact, binding) or _same_parameter(contact, binding, "+sip.instance"))
    ]
    best = max((likeness for likeness, _ in ranked), default=None)
    return [binding for likeness, binding in ranked if likeness == best]


def _likeness(contact: HeaderItem, binding: HeaderItem) -> tuple[int, ...]:
    ours, theirs = parse_uri(contact.value), parse_uri(binding.value)
    return (
        _same_place(contact, binding),
        ours.host == theirs.host,
        ours.user == theirs.user,
        _same_parameter(contact, binding, "+sip.instance"),
        _same_parameter(contact, binding, "reg-id"),
        sum(contact.uri_params.get(name) == value for name, value in binding.uri_params.items()),
    )


def _rewritten(contact: HeaderItem, listed: list[HeaderItem]) -> list[HeaderItem]:
    """A registrar lists the binding that it made, so a lone candidate is ours, whatever a proxy did to its URI."""
    candidates = [binding for binding in listed if not _other_device(contact, binding)]
    alike = [binding for binding in candidates if is_emergency_contact(binding) == is_emergency_contact(contact)]
    if not alike and is_emergency_contact(contact):  # the registrar does not echo `sos`
        alike = _best_matches(contact._replace(uri_params={}, params=_without_sos(contact)), candidates)
    return alike if len(alike) == 1 else []


def _without_sos(contact: HeaderItem) -> dict[str, str]:
    return {name: value for name, value in contact.params.items() if name not in ("sos", "reg-type")}


def _same_place(contact: HeaderItem, binding: HeaderItem) -> bool:
    ours, theirs = parse_uri(contact.value), parse_uri(binding.value)
    return (ours.user, ours.host, ours.port or 5060) == (theirs.user, theirs.host, theirs.port or 5060)


def _same_parameter(contact: HeaderItem, binding: HeaderItem, name: str) -> bool:
    return name in contact.params and contact.params[name].lower() == binding.params.get(name, "").lower()


def _other_device(contact: HeaderItem, binding: HeaderItem) -> bool:
    name = "+sip.instance"
    return name in contact.params and name in binding.params and not _same_parameter(contact, binding, name)
