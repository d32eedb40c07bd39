"""The same roles in 5GS and EPS, so that one procedure serves a rule and its twin."""

from dataclasses import dataclass
from functools import cache, cached_property

from analyzer.kit import Message, Parameter, Pattern, Timer, downlink, eps, fivegs, uplink

ANSWER_TIME = Parameter("answer-time", 6, "how long the test system waits for the UE's answer to a NAS request")
PAGING_WATCH = Parameter("paging-watch", 5, "how long the test system watches for an answer to paging")
SWITCH_OFF_TIME = Timer(
    "switch-off-time", 5, "how long a UE that is switched off may take to say so", ce=14, nb=85, satellite=14
)
SWITCH_OFF_MARK = {"switch-off": "the moment at which the UE was switched off"}
SCRIPTED = "core testers and traffic generators do that, so it counts only under --case"
UNSEEN_CAUSES = "a power cycle, radio failure or cell change that the capture cannot show"


def in_one_network(first: Message, second: Message) -> bool:
    """Unless the capture shows two different PLMNs."""
    return None in (first.plmn, second.plmn) or first.plmn == second.plmn


@cache
def having(pattern: Pattern, field: str) -> Pattern:
    """The same pattern each time, so that searches for it can be remembered."""
    return pattern.such_that(lambda message: field in message.fields)


@dataclass(frozen=True)
class System:
    uplink: Pattern
    """Any mobility message from the UE."""
    downlink: Pattern
    register: Pattern
    """The request that a UE makes when it is not registered."""
    update: Pattern
    """The request that a registered UE makes."""
    periodic_update: Pattern
    emergency_register: Pattern
    accept: Pattern
    reject: Pattern
    service_request: Pattern
    service_reject: Pattern
    authentication_trouble: Pattern
    deregister: Pattern
    """Not one that leaves the UE registered in this system over 3GPP access."""
    deregister_accept: Pattern
    network_deregister: Pattern
    network_deregister_accept: Pattern
    guti_assignment: Pattern
    guti_confirmation: Pattern
    deregister_timer: Timer

    @cached_property
    def any_registration(self) -> Pattern:
        return self.register | self.update

    @cached_property
    def registration_ends(self) -> Pattern:
        return self.deregister | self.network_deregister | self.reject | self.authentication_trouble


FIVE_GS = System(
    uplink=uplink("5GMM"),
    downlink=downlink("5GMM"),
    register=fivegs.RegistrationRequest,
    update=fivegs.RegistrationRequest.where(registration_type=("mobility", "periodic")),
    periodic_update=fivegs.RegistrationRequest.where(registration_type="periodic").called(
        "periodic REGISTRATION REQUEST"
    ),
    emergency_register=fivegs.RegistrationRequest.where(registration_type="emergency"),
    accept=fivegs.RegistrationAccept,
    reject=fivegs.RegistrationReject,
    service_request=(fivegs.ServiceRequest | fivegs.ControlPlaneServiceRequest).called("SERVICE REQUEST"),
    service_reject=fivegs.ServiceReject,
    authentication_trouble=fivegs.AuthenticationFailure | fivegs.AuthenticationReject,
    deregister=fivegs.DeregistrationRequest.where(access_type=("3gpp", "both")),
    deregister_accept=fivegs.DeregistrationAccept,
    network_deregister=fivegs.NetworkDeregistrationRequest,
    network_deregister_accept=fivegs.NetworkDeregistrationAccept,
    guti_assignment=fivegs.RegistrationAccept | fivegs.ConfigurationUpdateCommand,
    guti_confirmation=fivegs.RegistrationComplete | fivegs.ConfigurationUpdateComplete,
    deregister_timer=fivegs.T3521,
)

EPS = System(
    uplink=uplink("EMM") | uplink("ESM"),
    downlink=downlink("EMM"),
    register=eps.AttachRequest,
    update=eps.TrackingAreaUpdateRequest,
    periodic_update=eps.TrackingAreaUpdateRequest.where(update_type="periodic").called(
        "periodic TRACKING AREA UPDATE REQUEST"
    ),
    emergency_register=eps.AttachRequest.where(attach_type="emergency"),
    accept=eps.AttachAccept | eps.TrackingAreaUpdateAccept,
    reject=eps.AttachReject | eps.TrackingAreaUpdateReject,
    service_request=(eps.ServiceRequest | eps.ExtendedServiceRequest | eps.ControlPlaneServiceRequest).called(
        "SERVICE REQUEST"
    ),
    service_reject=eps.ServiceReject,
    authentication_trouble=eps.AuthenticationFailure | eps.AuthenticationReject,
    deregister=eps.DetachRequest.such_that(lambda request: request.fields.get("detach_type") != "imsi"),
    deregister_accept=eps.DetachAccept,
    network_deregister=eps.NetworkDetachRequest,
    network_deregister_accept=eps.NetworkDetachAccept,
    guti_assignment=eps.AttachAccept | eps.TrackingAreaUpdateAccept | eps.GutiReallocationCommand,
    guti_confirmation=eps.AttachComplete | eps.TrackingAreaUpdateComplete | eps.GutiReallocationComplete,
    deregister_timer=eps.T3421,
)
