"""A registration or attach that fails, and when the UE tries again."""

from analyzer.judge.timing import Moment, Span
from analyzer.kit import Message, Run, Timer, seconds
from analyzer.kit.connection import ConnectionRelease, RadioTrouble
from analyzer.procedures.systems import UNSEEN_CAUSES, System, in_one_network

RETRY_PURPOSES = {
    1: "After a failed attempt the UE tries again when the retry timer runs out.",
    2: "After the fifth failed attempt the UE waits for the long timer instead.",
}

_ATTEMPTS = 5
_CONGESTION = 22
_PROTOCOL_ERRORS = (95, 96, 97, 99, 111)
"""These should take the attempt counter straight to its limit."""
_PLAIN_FAILURES = (17, _CONGESTION, 90, 91, 92, 98, 100, 101, *_PROTOCOL_ERRORS)
"""Reject causes with no handling of their own."""


def retries_registration(run: Run, nas: System, answer_timer: Timer, retry_timer: Timer, long_timer: Timer) -> None:
    request = run.start
    if nas.accept.matches(run.find(nas.accept, nas.register)) or nas.emergency_register.matches(request):
        return
    handled_otherwise = nas.reject.such_that(lambda reject: not _is_plain_failure(reject))
    run.assume_none(
        nas.accept, handled_otherwise, nas.authentication_trouble, nas.deregister, nas.network_deregister,
        nas.emergency_register, because="that ends the attempts",
    )  # fmt: skip
    run.excuse(RadioTrouble, because="a transmission may have failed")
    run.allow_for(UNSEEN_CAUSES)
    if nas.update.matches(request):
        run.excuse(because="a change of tracking area restarts an update at once, even on one connection")

    attempt = 1
    while (following := run.find(nas.register, after=request)) is None or in_one_network(following, request):
        failure, reject = _failure(run, nas, request, answer_timer)
        retry, long_wait = failure + retry_timer, failure + _long_wait(run, nas, long_timer, reject)
        gave_up = reject and reject.fields["cause"] in _PROTOCOL_ERRORS and not run.comes_by(following, retry)
        step = f"attempt {attempt + 1}"
        if attempt < _ATTEMPTS and not gave_up:
            request, attempt = run.expect(nas.register, after=request, at=retry, step=step, purpose=1), attempt + 1
            continue
        # A power cycle resets the counter at any time, but not just when one more retry would fall.
        on_the_beat = run.comes_at(following, retry) and not run.comes_at(following, long_wait)
        counts_as_sixth = attempt == _ATTEMPTS and (on_the_beat or not run.comes_by(following, retry))
        if counts_as_sixth and run.forbid(nas.register, until=retry, step=step, purpose=2):
            return
        request, attempt = run.expect(nas.register, after=request, at=long_wait, step=step, purpose=2), 1


def _failure(run: Run, nas: System, request: Message, answer_timer: Timer) -> tuple[Moment, Message | None]:
    """When the attempt failed, and the reject if there was one."""
    expiry = request + answer_timer
    ending = run.find(nas.reject, ConnectionRelease, nas.register, after=request, until=expiry.earliest)
    if ending is None or nas.register.matches(ending):
        if run.find(nas.downlink, after=request, until=ending or expiry):
            run.excuse(because="the network had begun to answer, which may have restarted the procedure")
        return expiry, None
    return ending + seconds(0), ending if nas.reject.matches(ending) and "cause" in ending.fields else None


def _long_wait(run: Run, nas: System, long_timer: Timer, reject: Message | None) -> Span:
    field = long_timer.name.lower()
    if reject is not None and reject.protected is not False and field in reject.fields:
        return long_timer.signalled(reject.fields[field])
    accept = run.find_last(nas.accept)
    return long_timer.signalled(accept.fields.get(field) if accept else None)


def _is_plain_failure(reject: Message) -> bool:
    backs_off = reject.fields.get("cause") == _CONGESTION and reject.fields.get("t3346") not in (None, 0, "deactivated")
    return reject.fields.get("cause") in _PLAIN_FAILURES and not backs_off
